# Image: the 2-D spectrum of a sensor's stacked axes.
_target_: harbench.encoders.spectra.DftImage
