# New people: leave one subject out.
_target_: harbench.protocols.by_group.LeaveOneSubjectOut
