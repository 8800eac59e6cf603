# Train on the windows as they are.
_target_: harbench.augment.base.Augment
