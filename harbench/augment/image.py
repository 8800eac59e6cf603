"""Rotating, moving and flipping an encoded image."""

import math
from typing import Annotated

import torch
from pydantic import Field
from torch import Tensor
from torch.nn import functional

from harbench.augment.base import Augment, uniform


class ImageAugment(Augment):
    accepts = ("image",)

    def __init__(
        self,
        degrees: Annotated[float, Field(ge=0, le=180)] = 15,
        translate: Annotated[float, Field(ge=0, le=1)] = 0.1,
        flip: bool = True,
    ) -> None:
        super().__init__()
        self.radians, self.translate, self.flip = math.radians(degrees), translate, flip

    def randomise(self, batch: Tensor) -> Tensor:
        # The rotation is of the image as if it were square: in pixels, 15° would empty a strip of 224 × 3.
        angle = uniform(batch, len(batch)) * self.radians
        across, down = uniform(batch, 2, len(batch)) * 2 * self.translate
        side = uniform(batch, len(batch)).sign() if self.flip else torch.ones_like(angle)
        transform = torch.stack([angle.cos() * side, -angle.sin(), across, angle.sin() * side, angle.cos(), down], 1)
        grid = functional.affine_grid(transform.view(-1, 2, 3), list(batch.shape), align_corners=False)
        return functional.grid_sample(batch, grid, align_corners=False)
