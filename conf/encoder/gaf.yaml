# Image: each channel's Gramian angular field.
_target_: harbench.encoders.fields.GramianAngularField
method: sum
size: 32
