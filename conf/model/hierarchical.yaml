# Takes what its base takes: first the kind of activity, then the activity.
_target_: harbench.models.hierarchical.Hierarchical
base: {name: decision_tree}
groups:
  static: [sitting, standing, lying]
  small_displacement: [walking, upstairs, downstairs, stairs]
  large_displacement: [running, jumping, cycling]
