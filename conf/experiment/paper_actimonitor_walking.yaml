# @package _global_
# Actimonitor with Actitracker's real-life walking added to WISDM.
defaults:
  - paper_actimonitor

dataset:
  add: {name: actitracker, classes: [Walking], timing: rows}
