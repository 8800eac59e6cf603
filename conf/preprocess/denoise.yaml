# A zero-phase low-pass and a median filter; it can remove gravity too.
_target_: harbench.data.preprocess.Denoise
cutoff: 0.4
order: 3
median: 3
remove_gravity: false
