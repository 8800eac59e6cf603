# WISDM v2.0: 6 activities, recorded in daily life, 20 Hz.
_target_: harbench.datasets.wisdm.Actitracker
window: {size: 128, stride: 128}
