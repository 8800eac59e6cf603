"""Partition (Jordao et al.): a series, followed by its blocks in shuffled order."""

import numpy as np
import torch
from pydantic import PositiveInt
from torch import Tensor

from harbench.augment.base import Augment
from harbench.errors import UserError


class Partition(Augment):
    accepts = ("series",)
    block: Tensor
    test_order: Tensor

    def __init__(self, shape: tuple[int, ...], seed: int, blocks: PositiveInt = 4) -> None:
        super().__init__()
        if blocks > shape[-1]:
            raise UserError(f"augment.blocks={blocks} is more than the window's {shape[-1]} samples.")
        self.blocks = blocks
        block = np.arange(shape[-1]) * blocks // shape[-1]
        self.register_buffer("block", torch.tensor(block), persistent=False)
        place = np.random.default_rng(seed).permutation(blocks)
        self.register_buffer("test_order", torch.tensor(np.argsort(place[block], kind="stable")))

    def randomise(self, batch: Tensor) -> Tensor:
        place = torch.rand(len(batch), self.blocks, device=batch.device).argsort(1).argsort(1)
        order = place[:, self.block].argsort(dim=1, stable=True)
        return torch.cat([batch, batch.gather(2, order[:, None].expand_as(batch))], 2)

    def forward(self, batch: Tensor) -> Tensor:
        return torch.cat([batch, batch.index_select(2, self.test_order)], 2)
