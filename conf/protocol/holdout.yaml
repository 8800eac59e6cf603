# One stratified share of the windows. It leaks.
_target_: harbench.protocols.by_window.Holdout
test_share: 0.25
