# Takes images: Jiang and Yin's network, made for dft_image.
_target_: harbench.networks.spectrum_cnn.JiangYin
