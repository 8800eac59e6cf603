# Series: acceleration, roll and pitch, and translation. Needs gravity.
_target_: harbench.encoders.attitude.Attitude
columns: [raw, angles, translation]
cutoff: 0.1
