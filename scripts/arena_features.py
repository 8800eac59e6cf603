"""The features that WHAR Arena's random forest reads, for the study of why ours scores higher."""

import torch
from torch import Tensor

from harbench.encoders.base import Encoder


class Minimal(Encoder):
    """tsfresh's ten minimal statistics of each channel."""

    kind = "vector"

    def forward(self, windows: Tensor) -> Tensor:
        total, variance = windows.sum(-1), windows.var(-1, correction=0)
        length = torch.full_like(total, windows.shape[-1])
        levels = [total, windows.mean(-1), windows.quantile(0.5, -1), windows.square().mean(-1).sqrt()]
        extremes = [windows.amin(-1), windows.amax(-1), windows.abs().amax(-1)]
        return torch.cat([*levels, length, variance, variance.sqrt(), *extremes], 1)
