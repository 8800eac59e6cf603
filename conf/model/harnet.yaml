# Takes series: a convolutional and a feature branch on gravity-aligned channels.
_target_: harbench.networks.harnet.HarNet
width: 32
convolutional: 1
hidden: 256
dropout: 0.2
any_orientation: false
steady: false
trunk: false
