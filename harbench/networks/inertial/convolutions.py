"""A stack of temporal convolutions with a classifier on its pooled output."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional


class Layer(NamedTuple):
    filters: int
    kernel: int
    stride: int
    padding: int


class _Convolution(nn.Module):
    """From (batch, time, channels) to the same. In training it is one matrix product, which a CPU derives faster."""

    def __init__(self, channels: int, layer: Layer) -> None:
        super().__init__()
        self.layer = layer
        self.weight = nn.Parameter(torch.empty(layer.filters, channels, 1, layer.kernel))
        nn.init.kaiming_uniform_(self.weight, a=5**0.5)

    def forward(self, series: Tensor) -> Tensor:
        _, kernel, stride, padding = self.layer
        if not self.training:
            flat_image = series.transpose(1, 2)[:, :, None]
            return functional.conv2d(flat_image, self.weight, None, (1, stride), (0, padding))[:, :, 0].transpose(1, 2)
        padded = functional.pad(series, (0, 0, padding, padding)) if padding else series
        reach = padded.shape[1] - kernel + 1
        patches = torch.cat([padded[:, tap : tap + reach : stride] for tap in range(kernel)], 2)
        return functional.linear(patches, self.weight.permute(0, 2, 3, 1).flatten(1))


class _Normalisation(nn.BatchNorm1d):
    def forward(self, series: Tensor) -> Tensor:
        return super().forward(series.flatten(0, 1)).view_as(series)


class ConvolutionalBranch(nn.Module):
    """Pools each filter's mean and peak over time, and with `trend` also whether it comes early or late."""

    def __init__(self, channels: int, classes: int, layers: Sequence[Layer], dropout: float, trend: bool) -> None:
        super().__init__()
        self.body, self.trend = nn.Sequential(), trend
        for layer in layers:
            self.body.extend([_Convolution(channels, layer), _Normalisation(layer.filters), nn.ReLU()])
            channels = layer.filters
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear((2 + trend) * channels, classes))

    def forward(self, channels: Tensor) -> Tensor:
        found = self.body(channels.transpose(1, 2).contiguous())
        pooled = [found.mean(1), found.max(1).values]
        if self.trend:
            ramp = torch.linspace(-2, 2, found.shape[1], device=found.device)
            pooled.append((found * ramp[:, None]).mean(1))
        return self.head(torch.cat(pooled, 1))
