"""What every augmentation is."""

from typing import ClassVar

import torch
from torch import Tensor, nn

from harbench.encoders.base import Kind


class Augment(nn.Module):
    """Changes nothing. Subclasses override `randomise`, and `forward` if test windows must change too."""

    before_encoder: ClassVar[bool] = False
    accepts: ClassVar[tuple[Kind, ...]] = ("series", "image", "vector")

    def randomise(self, batch: Tensor) -> Tensor:
        return batch

    def forward(self, batch: Tensor) -> Tensor:
        return batch


def uniform(like: Tensor, *shape: int) -> Tensor:
    """Values between -1 and 1, on the device of `like`."""
    return 2 * torch.rand(*shape, device=like.device) - 1
