# Image: 2-D counts of each pair of a sensor's axes.
_target_: harbench.encoders.har_image.HarImage
quantization: 0.025
range: fixed
divide_by: max
