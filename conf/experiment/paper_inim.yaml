# @package _global_
# INIM (Daniel and Klein, 2021): Mul2Image into ResNet-50, on its task HAR1.
defaults:
  - override /dataset: shoaib
  - override /encoder: mul2image
  - override /augment: image
  - override /model: resnet50
  - override /protocol: holdout

window: {size: 224, stride: 224}
trainer: {epochs: 10, batch_size: 24, lr: 1e-4, beta2: 0.99, schedule: step, halve_every: 5}
