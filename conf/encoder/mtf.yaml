# Image: each channel's Markov transition field.
_target_: harbench.encoders.fields.MarkovTransitionField
bins: 8
size: 32
