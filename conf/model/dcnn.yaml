# Takes images: the small network of HAR-Images.
_target_: harbench.networks.dcnn.Dcnn
dropout: 0.5
