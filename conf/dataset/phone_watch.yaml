# Timed Up and Go: 5 phases, 23 people, a phone and a watch at once, about 100 Hz.
_target_: harbench.datasets.phone_watch.PhoneWatch
window: {size: 64, stride: 32}
