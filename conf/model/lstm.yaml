# Takes series: a recurrent network.
_target_: harbench.networks.lstm.Lstm
hidden: 64
layers: 1
dropout: 0.2
