# @package _global_
# The recommended method for new devices and positions. It gives the same answer however the device is turned.
defaults:
  - best

trainer: {steps: 1000, epoch_range: [5, 200]}

when:
  augment:
    sensor:
      augment: {degrees: 180, scale: 0.1, stretch: 0.3, warp: 0.05, mirror: 0.5}
  model:
    harnet:
      model: {any_orientation: true, convolutional: 2, steady: true, trunk: true}
