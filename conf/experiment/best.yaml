# @package _global_
# The recommended method, for devices that are worn in a known way.
defaults:
  - override /encoder: raw
  - override /augment: sensor
  - override /model: harnet

trainer:
  epochs: null
  steps: 1500
  batch_size: 64
  lr: 5e-3
  optimizer: adamw
  weight_decay: 0.05
  schedule: one_cycle
  label_smoothing: 0.1
  balance: 0.5

when:
  dataset:
    watch:
      dataset:
        window: {size: 128, stride: 64}
