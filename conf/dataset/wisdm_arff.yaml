# WISDM's 43 ready features. They skip the encoder and go to a model of vectors.
_target_: harbench.datasets.wisdm_arff.WisdmArff
