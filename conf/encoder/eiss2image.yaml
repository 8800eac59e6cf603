# Image: iss2image with the gyroscope too.
_target_: harbench.encoders.inim.ExtendedIss2Image
