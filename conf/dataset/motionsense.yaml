# MotionSense: 6 activities, 24 people, an iPhone in the pocket, 50 Hz.
_target_: harbench.datasets.motionsense.MotionSense
window: {size: 128, stride: 64}
