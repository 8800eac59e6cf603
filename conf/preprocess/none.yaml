# Leave the recordings as they are.
_target_: harbench.data.preprocess.Preprocess
