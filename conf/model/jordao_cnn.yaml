# Takes series: three convolutions over time and columns.
_target_: harbench.networks.column_cnn.JordaoCnn
kernel: [12, 2]
