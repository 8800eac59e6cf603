# Takes vectors: a perceptron with one hidden layer.
_target_: harbench.models.classic.mlp
hidden: null
rate: 0.3
momentum: 0.2
epochs: 500
scale: minmax
