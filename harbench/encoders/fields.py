"""Images with a pixel for each pair of moments, and an image channel for each signal channel."""

from typing import Annotated, Literal

import torch
from pydantic import Field, PositiveFloat
from torch import Tensor

from harbench.data.recording import Layout
from harbench.encoders.base import Encoder, averaging_matrix, min_max, quantiles

Side = Annotated[int, Field(ge=2)] | None


class _Field(Encoder):
    kind = "image"
    average: Tensor

    def __init__(self, layout: Layout, size: Side = 32) -> None:
        super().__init__(layout)
        self.constant("average", averaging_matrix(layout.size, size))

    def shrink(self, series: Tensor) -> Tensor:
        return series if self.average.shape[0] == self.average.shape[1] else series @ self.average


class GramianAngularField(_Field):
    def __init__(self, layout: Layout, size: Side = 32, method: Literal["sum", "difference"] = "sum") -> None:
        super().__init__(layout, size)
        self.difference = method == "difference"

    def forward(self, windows: Tensor) -> Tensor:
        unit = min_max(self.shrink(windows))
        cos, sin = 2 * unit - 1, 2 * (unit * (1 - unit)).clamp(min=0).sqrt()
        left = torch.stack([sin, -cos] if self.difference else [cos, -sin], -1)
        return left @ torch.stack([cos, sin], -2)


class MarkovTransitionField(_Field):
    def __init__(self, layout: Layout, size: Side = 32, bins: Annotated[int, Field(ge=2, le=64)] = 8) -> None:
        super().__init__(layout, size)
        self.bins = bins

    def forward(self, windows: Tensor) -> Tensor:
        edges = quantiles(windows.sort(-1).values, [n / self.bins for n in range(1, self.bins)])
        state = (windows[..., None, :] > edges[..., None]).sum(-2, keepdim=True)
        member = (state == torch.arange(self.bins, device=windows.device)[:, None]).to(windows.dtype)
        moves = member[..., :-1] @ member[..., 1:].transpose(-1, -2)
        shares = self.shrink(member)
        return shares.transpose(-1, -2) @ (moves / moves.sum(-1, keepdim=True).clamp(min=1)) @ shares


class RecurrencePlot(_Field):
    def __init__(self, layout: Layout, size: Side = 32, threshold: PositiveFloat | None = None) -> None:
        super().__init__(layout, size)
        self.threshold = threshold

    def forward(self, windows: Tensor) -> Tensor:
        series = self.shrink(windows)
        distance = (series[..., None] - series[..., None, :]).abs_()
        return distance if self.threshold is None else (distance < self.threshold).to(windows.dtype)
