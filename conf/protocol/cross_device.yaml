# New devices: hold out one device and position at a time.
_target_: harbench.protocols.cross_device.CrossDevice
by: condition
train: null
test: null
new_subjects: false
