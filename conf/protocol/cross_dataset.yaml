# Test on another dataset: protocol.test.name=NAME.
_target_: harbench.protocols.by_group.CrossDataset
test: null
