# @package _global_
# INIM's task HAR3: PAMAP2's stairs, up and down.
defaults:
  - paper_inim
  - override /dataset: pamap2

when:
  dataset:
    pamap2:
      dataset: {classes: [upstairs, downstairs]}
