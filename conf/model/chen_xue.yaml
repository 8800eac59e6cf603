# Takes series: Chen and Xue's network.
_target_: harbench.networks.column_cnn.ChenXue
