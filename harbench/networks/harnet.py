"""harbench's own network: convolutions and hand-made statistics, each with its own head, on aligned channels."""

from typing import Annotated

import torch
from pydantic import Field
from torch import Tensor, nn

from harbench.data.recording import Layout
from harbench.networks import motion
from harbench.networks.base import Dropout, Network, Shape, Width, output_size


class _Convolutional(nn.Module):
    def __init__(self, channels: int, classes: int, width: int, dropout: float) -> None:
        super().__init__()
        # Flat images with the channels last are the layout that CPU convolutions need no copy for.
        self.body = nn.Sequential()
        for filters, stride in ((width, 2), (2 * width, 2), (2 * width, 2), (2 * width, 2), (2 * width, 1)):
            convolution = nn.Conv2d(channels, filters, (1, 5), (1, stride), (0, 2), bias=False)
            self.body.extend([convolution, nn.BatchNorm2d(filters), nn.ReLU(inplace=True)])
            channels = filters
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(2 * channels, classes))

    def forward(self, channels: Tensor) -> Tensor:
        found = self.body(channels[:, :, None].contiguous(memory_format=torch.channels_last))[:, :, 0]
        return self.head(torch.cat([found.mean(-1), found.amax(-1)], 1))


class HarNet(Network):
    """With `any_orientation`, predictions average over twelve turns of a frame that the movement itself fixes.

    `steady` undoes the turning that the gyroscope saw, and `trunk` adds a branch that cannot see a limb's own swing.
    """

    accepts = ("series",)
    standardised = False
    turns: Tensor

    def __init__(
        self,
        shape: Shape,
        classes: int,
        layout: Layout,
        width: Width = 32,
        convolutional: Annotated[int, Field(ge=1, le=16)] = 1,
        hidden: Width | None = 256,
        dropout: Dropout = 0.2,
        any_orientation: bool = False,
        steady: bool = False,
        trunk: bool = False,
    ) -> None:
        super().__init__()
        is_raw = shape[0] == len(layout.channels) and "acc" in layout.sensors
        self.sensors = layout.sensors if is_raw else ()
        self.any_orientation = any_orientation and is_raw
        self.steady, self.rate_hz = steady and "gyro" in self.sensors, layout.rate_hz
        self.register_buffer("turns", motion.tetrahedral_turns(), persistent=False)
        channels = self._channels(torch.zeros(1, *shape)).shape[1]
        self.branches = nn.ModuleList(_Convolutional(channels, classes, width, dropout) for _ in range(convolutional))
        self.shared = motion.trunk_channels("gyro" in self.sensors)
        self.trunk = _Convolutional(len(self.shared), classes, width, dropout) if trunk and is_raw else None
        self.measured = channels - motion.FORM_CHANNELS * is_raw
        self.statistics = motion.Statistics(self.measured, shape[1])
        self.perceptron = None
        if hidden:
            count = output_size(self.statistics, (self.measured, shape[1]))
            self.perceptron = nn.Sequential(
                nn.BatchNorm1d(count, affine=False),
                nn.Dropout(dropout),
                nn.Linear(count, hidden),
                nn.BatchNorm1d(hidden),
                nn.ReLU(),
                nn.Dropout(min(2 * dropout, 0.8)),
                nn.Linear(hidden, classes),
            )

    def _split(self, windows: Tensor) -> tuple[Tensor, Tensor | None]:
        parts = dict(zip(self.sensors, windows.split(3, 1)))
        return parts["acc"] + parts.get("gravity", 0), parts.get("gyro")

    def _channels(self, windows: Tensor) -> Tensor:
        return motion.aligned_channels(*self._split(windows)) if self.sensors else motion.squash(windows)

    def _heads(self, windows: Tensor) -> Tensor:
        with torch.autocast("cuda" if windows.is_cuda else "mps" if windows.is_mps else "cpu", enabled=False):
            channels = self._channels(windows)
            statistics = self.statistics(channels[:, : self.measured]) if self.perceptron else None
        logits = [branch(channels) for branch in self.branches]
        if self.trunk:
            logits.append(self.trunk(channels[:, self.shared]))
        return torch.stack([*logits, self.perceptron(statistics)] if self.perceptron else logits, 2)

    def forward(self, windows: Tensor) -> Tensor:
        if self.steady:
            windows = motion.steadied(windows, windows.split(3, 1)[self.sensors.index("gyro")], self.rate_hz)
        if self.training or not self.any_orientation:
            return self._heads(windows)
        frames = self.turns @ motion.own_frame(self._split(windows)[0])[:, None]
        turned = frames[:, :, None] @ windows.unflatten(1, (-1, 3))[:, None]
        logits = self._heads(turned.flatten(2, 3).flatten(0, 1))
        return logits.unflatten(0, (-1, len(self.turns))).transpose(1, 2).flatten(2)
