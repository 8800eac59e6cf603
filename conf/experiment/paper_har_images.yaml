# @package _global_
# HAR-Images (D'Angelo and Palmieri, 2021) on WISDM: ten folds, 100 epochs, batch 5.
defaults:
  - override /dataset: wisdm
  - override /encoder: har_image
  - override /model: dcnn
  - override /protocol: kfold

window: {size: 200, stride: 10, tail: align}
trainer: {epochs: 100, batch_size: 5, lr: 1e-3}

when:
  dataset:
    wisdm:
      dataset: {timing: joined}
