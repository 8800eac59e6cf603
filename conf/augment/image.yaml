# Rotate, move and flip an image.
_target_: harbench.augment.image.ImageAugment
degrees: 15
translate: 0.1
flip: true
