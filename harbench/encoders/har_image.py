"""HAR-Images (D'Angelo and Palmieri, 2021): 2-D counts of each pair of a sensor's axes."""

import math
from typing import Literal

import torch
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
    ranges: Tensor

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

    def forward(self, windows: Tensor) -> Tensor:
        scaled = (
            min_max(windows) * self.steps
            if self.per_window
            else (windows + self.ranges) * self.steps / (2 * self.ranges)
        )
        x, y, z = scaled.clamp(0, self.side - 1).long().unflatten(1, (-1, 3)).unbind(2)
        x = x * self.side
        cells = torch.stack([x + y, x + z, y * self.side + z], 2).flatten(1, 2)
        image = windows.new_zeros(windows.shape[0], windows.shape[1], self.side**2)
        image.scatter_add_(2, cells, windows.new_ones(()).expand(cells.shape))
        # Scaling only the cells that were hit saves passes over the mostly empty image.
        counts = image.gather(2, cells).clamp(max=_CAP)
        counts = counts / (counts.amax(2, keepdim=True) if self.divide_by_max else _CAP)
        return image.scatter_(2, cells, counts).unflatten(2, (self.side, self.side))
