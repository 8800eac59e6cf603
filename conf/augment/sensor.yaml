# Rotate, scale, warp and add noise to the samples, before the encoder.
_target_: harbench.augment.sensor.SensorAugment
degrees: 40
scale: 0.2
stretch: 0.15
warp: 0.3
shift: 0.25
mirror: 0
noise: 0.05
untouched: 0
keep_turns: false
