# The same people, later: the last part in time of each one's activities.
_target_: harbench.protocols.temporal.Temporal
test_share: 0.2
