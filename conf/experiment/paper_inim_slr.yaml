# @package _global_
# INIM's task SLR: where the phone is carried. Its own data is not public, so give yours as dataset.path.
defaults:
  - paper_inim
  - override /dataset: csv

dataset: {target: position}
