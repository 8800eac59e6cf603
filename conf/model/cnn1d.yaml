# Takes series: a strided 1-D convolutional network.
_target_: harbench.networks.cnn1d.Cnn1d
filters: [32, 64, 64, 64]
kernel: 5
dropout: 0.2
