# New people: folds of whole subjects.
_target_: harbench.protocols.by_group.SubjectKFold
folds: 10
