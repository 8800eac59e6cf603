# @package _global_
# Attitude features and partition (Jordao et al.) on WHARF: ten folds.
defaults:
  - override /dataset: wharf
  - override /encoder: attitude
  - override /augment: partition
  - override /model: jordao_cnn
  - override /protocol: kfold

window: {size: 160, stride: 80}
trainer: {epochs: 10, batch_size: 64, lr: 3e-3, schedule: one_cycle}
