# @package _global_
# The recommended method, for devices that are worn in a known way.
defaults:
  - override /encoder: raw
  - override /augment: sensor
  - override /model: plumbnet

trainer:
  epochs: null
  steps: 450
  epoch_range: [6, 200]
  batch_size: 128
  lr: 8e-3
  optimizer: muon
  weight_decay: 0.05
  schedule: one_cycle
  label_smoothing: 0.1
  balance: 0.5
  calibrate: true

when:
  augment:
    sensor:
      augment: {warp: 0.15, shift: 0.15, untouched: 0.3, keep_turns: auto}
  dataset:
    watch:
      dataset:
        window: {size: 128, stride: 64}
