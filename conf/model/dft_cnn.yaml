# Takes images: the device ensemble's network.
_target_: harbench.networks.spectrum_cnn.DftCnn
filters: [32, 64]
pools: 1
dropout: 0.25
