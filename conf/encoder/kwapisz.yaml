# Vector: WISDM's 43 features of the accelerometer.
_target_: harbench.encoders.features.Kwapisz
