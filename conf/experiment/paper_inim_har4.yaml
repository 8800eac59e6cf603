# @package _global_
# INIM's task HAR4: PAMAP2's ironing and vacuuming.
defaults:
  - paper_inim
  - override /dataset: pamap2

when:
  dataset:
    pamap2:
      dataset: {classes: [ironing, vacuuming]}
