# WISDM v1.1: 6 activities, 36 people, a phone in the pocket, 20 Hz.
_target_: harbench.datasets.wisdm.Wisdm
window: {size: 200, stride: 100}
