# Image: x, y and z as red, green and blue, a row for each sensor.
_target_: harbench.encoders.inim.Multichannel
