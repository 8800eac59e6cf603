# Stratified folds of windows, as papers make them. It leaks.
_target_: harbench.protocols.by_window.KFold
folds: 10
