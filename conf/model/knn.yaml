# Takes vectors: the nearest neighbours' vote.
_target_: sklearn.neighbors.KNeighborsClassifier
n_neighbors: 25
algorithm: brute
scale: minmax
