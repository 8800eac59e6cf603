# Append a series' blocks in shuffled order.
_target_: harbench.augment.partition.Partition
blocks: 4
