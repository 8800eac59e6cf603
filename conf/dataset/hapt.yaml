# HAPT: 6 activities, 30 people, a phone at the waist, 50 Hz.
_target_: harbench.datasets.hapt.Hapt
window: {size: 128, stride: 64}
