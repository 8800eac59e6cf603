# Folds of whole recordings.
_target_: harbench.protocols.by_group.RecordingKFold
folds: 10
