# Image: each channel's frequencies over time.
_target_: harbench.encoders.spectra.Spectrogram
frame: 32
hop: 4
