# Split acceleration into motion and a gravity sensor.
_target_: harbench.data.preprocess.Highpass
cutoff_hz: 0.3
order: 3
