# Series: the samples as they are.
_target_: harbench.encoders.base.Raw
