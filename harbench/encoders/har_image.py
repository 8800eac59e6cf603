"""HAR-Images (D'Angelo and Palmieri, 2021): 2-D counts of each pair of a sensor's axes."""

import math
from typing import Literal

import numpy as np
from pydantic import PositiveFloat
from torch import Tensor

from harbench.data.recording import Layout
from harbench.encoders.base import (
    MAX_IMAGE_SIDE,
    Encoder,
    min_max,
    sensor_ranges,
)
from harbench.errors import UserError

_CAP = 255


class HarImage(Encoder):
    kind = "image"
    only_vectors = True
    ranges: Tensor
    cell_of: Tensor

    def __init__(
        self,
        layout: Layout,
        quantization: PositiveFloat = 0.025,
        range: Literal["fixed", "window"] = "fixed",
        divide_by: Literal["max", "cap"] = "max",
    ) -> None:
        super().__init__(layout)
        if not 1 / MAX_IMAGE_SIDE <= quantization <= 0.5:
            raise UserError(
                f"encoder.quantization={quantization:g} would make images of {1 / quantization:,.0f} pixels a side, "
                f"and the limits are 2 and {MAX_IMAGE_SIDE}. Choose between 0.002 and 0.5; the paper has 0.025."
            )
        self.steps = 1 / quantization
        self.side = math.ceil(self.steps - 1e-6)
        self.per_window, self.divide_by_max = range == "window", divide_by == "max"
        self.constant("ranges", sensor_ranges(layout))
        self.constant("cell_of", np.array([[self.side, 1, 0], [self.side, 0, 1], [0, self.side, 1]]))  # xy, xz, yz

    def forward(self, windows: Tensor) -> Tensor:
        if self.per_window:
            scaled = min_max(windows).mul_(self.steps)
        else:
            scaled = (windows + self.ranges).mul_(self.steps).div_(2 * self.ranges)
        steps = self.vectors(scaled.clamp_(0, self.side - 1).floor_())
        cells = (self.cell_of @ steps).flatten(1, 2).long()
        image = windows.new_zeros(windows.shape[0], cells.shape[1], self.side**2)
        image.scatter_add_(2, cells, windows.new_ones(()).expand(cells.shape))
        if self.layout.size > _CAP:
            image.clamp_(max=_CAP)
        return image.div_(image.amax(2, keepdim=True) if self.divide_by_max else _CAP).unflatten(
            2, (self.side, self.side)
        )
