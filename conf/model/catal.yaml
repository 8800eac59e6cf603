# Takes vectors: the average of a tree, logistic regression and an MLP.
_target_: harbench.models.ensemble.Average
members: [{name: decision_tree}, {name: logistic}, {name: mlp}]
