# @package _global_
# The device ensemble (Kundu et al., 2024): a network for each condition, tested on another, on RealWorld.
defaults:
  - override /dataset: realworld
  - override /preprocess: denoise
  - override /encoder: dft_image
  - override /model: condition_ensemble
  - override /protocol: cross_device

dataset: {resample_hz: 50}
window:
  size: 64
  stride: ${half:${window.size}}
trainer: {epochs: 100, batch_size: 10, lr: 1e-3}

when:
  dataset:
    realworld:
      dataset: {positions: [forearm, shin, thigh, upperarm, waist]}
  preprocess:
    denoise:
      preprocess: {remove_gravity: true}
  encoder:
    dft_image:
      dataset: {sensors: [acc]}
