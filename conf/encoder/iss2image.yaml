# Image: the digits of each acceleration sample as colours.
_target_: harbench.encoders.inim.Iss2Image
