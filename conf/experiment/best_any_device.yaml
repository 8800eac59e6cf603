# @package _global_
# The recommended method for new devices and positions. It gives the same answer however the device is turned.
defaults:
  - best
  - override /model: harnet

trainer: {steps: 1000, epoch_range: [5, 200], batch_size: 64, lr: 5e-3, optimizer: adamw, calibrate: false}

when:
  augment:
    sensor:
      augment: {degrees: 180, scale: 0.1, stretch: 0.3, warp: 0.05, shift: 0.25, mirror: 0.5, untouched: 0, keep_turns: false}
  model:
    harnet: &any_orientation
      model: {any_orientation: true, convolutional: 2, steady: true, trunk: true}
    plumbnet: *any_orientation
