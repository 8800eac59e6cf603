# Takes series: convolutions and hand-crafted features on every device's gravity-aligned channels.
_target_: harbench.networks.plumbnet.PlumbNet
design: compact
width: 32
convolutional: 1
hidden: 256
dropout: 0.2
any_orientation: false
steady: false
trunk: false
path: true
channelwise: true
spectrogram: auto
joint: true
joint_spectrogram: true
