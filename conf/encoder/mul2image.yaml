# Image: outer products of acceleration and rotation.
_target_: harbench.encoders.inim.Mul2Image
mapping: clip
