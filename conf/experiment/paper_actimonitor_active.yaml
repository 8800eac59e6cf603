# @package _global_
# Actimonitor's active against not active, with real-life sitting added. upside_down=true turns the test phone.
defaults:
  - paper_actimonitor
  - override /model: bagged_pairwise

dataset:
  merge:
    not_active: [Sitting]
    active: [Walking, Jogging, Upstairs, Downstairs, Standing]
  add: {name: actitracker, classes: [Sitting], merge: {not_active: [Sitting]}, timing: rows}
