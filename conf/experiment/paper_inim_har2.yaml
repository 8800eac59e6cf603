# @package _global_
# INIM's task HAR2: RealWorld without jumping and lying.
defaults:
  - paper_inim
  - override /dataset: realworld

when:
  dataset:
    realworld:
      dataset: {classes: [walking, running, sitting, standing, climbingup, climbingdown]}
