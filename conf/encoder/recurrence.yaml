# Image: each channel's recurrence plot.
_target_: harbench.encoders.fields.RecurrencePlot
threshold: null
size: 32
