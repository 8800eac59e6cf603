# Takes vectors: a pruned decision tree.
_target_: sklearn.tree.DecisionTreeClassifier
criterion: entropy
min_samples_leaf: 2
ccp_alpha: 0.001
