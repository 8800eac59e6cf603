# New positions: hold out one place on the body at a time.
_target_: harbench.protocols.cross_device.CrossDevice
by: position
train: null
test: null
new_subjects: false
