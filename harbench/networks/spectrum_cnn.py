"""Networks that were made for the DFT image."""

from typing import Literal

import torch
from torch import Tensor, nn

from harbench.errors import UserError
from harbench.networks.base import Dropout, Network, Shape, Widths, glorot, halve, output_size


def _same(before: int, after: int, kernel: int) -> list[nn.Module]:
    return [nn.ZeroPad2d(((kernel - 1) // 2, kernel // 2) * 2), nn.Conv2d(before, after, kernel), nn.ReLU()]


class JiangYin(Network):
    accepts = ("image",)
    stackable = True

    def __init__(self, shape: Shape, classes: int) -> None:
        super().__init__()
        channels, height, width = shape
        body = nn.Sequential(
            *_same(channels, 5, 4),
            nn.AvgPool2d(halve(height, width)),
            *_same(5, 10, 4),
            nn.AvgPool2d(halve(max(1, height // 2), max(1, width // 2))),
            nn.Flatten(),
        )
        self.layers = nn.Sequential(body, nn.Linear(output_size(body, shape), 120), nn.ReLU(), nn.Linear(120, classes))
        glorot(self)

    def forward(self, images: Tensor) -> Tensor:
        return self.layers(images)


class DftCnn(Network):
    """The pools follow the last convolutions: with two of each they alternate."""

    accepts = ("image",)

    def __init__(
        self, shape: Shape, classes: int, filters: Widths = (32, 64), pools: Literal[1, 2] = 1, dropout: Dropout = 0.25
    ) -> None:
        super().__init__()
        if pools > len(filters):
            raise UserError(f"model.pools={pools} needs as many convolutions in model.filters.")
        channels, height, width = shape
        body = nn.Sequential()
        for number, (before, after) in enumerate(zip((channels, *filters), filters)):
            body.extend([nn.Conv2d(before, after, 3, padding=1), nn.ReLU()])
            if number >= len(filters) - pools:
                body.append(nn.AvgPool2d(halve(height, width)))
                height, width = max(1, height // 2), max(1, width // 2)
        self.layers = nn.Sequential(
            body, nn.Flatten(), nn.Dropout(dropout), nn.Linear(filters[-1] * height * width, classes)
        )
        glorot(self)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, images: Tensor) -> Tensor:
        return self.layers(images)
