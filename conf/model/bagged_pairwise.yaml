# Takes vectors: bagged trees for each pair of classes, voting.
_target_: harbench.models.classic.bagged_pairwise
trees: 10
