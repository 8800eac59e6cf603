# WHARF: 12 daily activities, 16 people, the right wrist, 32 Hz.
_target_: harbench.datasets.wharf.Wharf
window: {size: 160, stride: 80}
