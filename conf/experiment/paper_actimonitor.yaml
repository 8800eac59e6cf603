# @package _global_
# Actimonitor (Spinsante et al., 2016): hand-made features into a tree, on WISDM.
defaults:
  - override /dataset: wisdm
  - override /preprocess: highpass
  - override /encoder: features
  - override /model: decision_tree
  - override /protocol: kfold

dataset: {timing: rows}
window: {size: 128, stride: 128, stretch_from: 0.9, rate_tolerance: 0.1}
