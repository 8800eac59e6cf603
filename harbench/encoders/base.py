"""What every encoder is, and the arithmetic that several share. All of it exports to ONNX."""

import math
from typing import ClassVar, Literal

import numpy as np
import torch
from torch import Tensor, nn

from harbench.data.recording import Layout
from harbench.data.sensors import AXES, SENSORS, Block
from harbench.errors import Mismatch, UserError, listing

Kind = Literal["series", "image", "vector"]
MAX_IMAGE_SIDE = 512
MAX_MATRIX_WINDOW = 8192


class Encoder(nn.Module):
    """From (batch, channels, time) to a series of that form, an image (batch, channels, height, width) or a vector."""

    kind: ClassVar[Kind]
    needs: ClassVar[tuple[str, ...]] = ()  # sensors, at every position
    reads_only_needs: ClassVar[bool] = False  # whether it passes over the other sensors, of which the user is told
    only_vectors: ClassVar[bool] = False  # whether it passes over the sensors that have a single axis
    needs_gravity: ClassVar[bool] = False
    full_scale: ClassVar[float] = 1.0  # the brightest pixel of an image

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.layout = layout
        needed = [Block(position, sensor).name for position in layout.positions or [""] for sensor in self.needs]
        if missing := [name for name in needed if name not in layout.sensors]:
            raise Mismatch(
                f"The encoder needs {listing(missing)}, and the data has only {listing(layout.sensors)}. "
                "Choose another encoder, or see dataset.sensors."
            )
        if self.only_vectors and not layout.vectors:
            raise Mismatch(f"The encoder needs a sensor with three axes, and the data has {listing(layout.sensors)}.")
        if self.needs_gravity and not layout.has_gravity:
            raise Mismatch(
                "The encoder needs acceleration with gravity, which this data lacks or `preprocess` has removed. "
                "Choose another encoder."
            )

    def unread(self) -> list[str]:
        """The blocks that make no difference to what it gives."""
        return [
            block.name
            for block in self.layout.blocks
            if (self.reads_only_needs and block.sensor not in self.needs) or (self.only_vectors and not block.is_vector)
        ]

    def vectors(self, windows: Tensor, *sensors: str) -> Tensor:
        """The blocks of these sensors, or else of all with three axes, as (batch, blocks, axes, time)."""
        channels = self.layout.pick(*sensors or (block.sensor for block in self.layout.vectors))
        return (windows if len(channels) == windows.shape[1] else windows[:, channels]).unflatten(1, (-1, len(AXES)))

    def constant(self, name: str, values: np.ndarray) -> None:
        """A tensor that follows the encoder to its device."""
        add_constants(self, **{name: values})


class Raw(Encoder):
    kind = "series"

    def forward(self, windows: Tensor) -> Tensor:
        return windows


class ReadyFeatures(Encoder):
    """Stands in for the encoder when a dataset's rows are features already."""

    kind = "vector"

    def forward(self, rows: Tensor) -> Tensor:
        return rows.flatten(1)


def sensor_ranges(layout: Layout) -> np.ndarray:
    """The usual range of each channel, as (channels, 1)."""
    return np.array([[SENSORS[block.sensor].usual_range] for block in layout.blocks for _ in block.channels])


def min_max(values: Tensor) -> Tensor:
    """Each row along the last axis stretched to [0, 1]. A constant one becomes 0."""
    low = values.amin(-1, keepdim=True)
    return (values - low) / (values.amax(-1, keepdim=True) - low).clamp(min=1e-12)


def check_matrix_window(size: int) -> None:
    if size > MAX_MATRIX_WINDOW:
        raise UserError(f"window.size={size} is over this encoder's limit of {MAX_MATRIX_WINDOW} samples.")


def add_constants(module: nn.Module, /, **constants: np.ndarray) -> None:
    """Give a module float32 tensors that follow it to its device, and are not saved with its weights."""
    for name, values in constants.items():
        module.register_buffer(name, torch.tensor(np.ascontiguousarray(values), dtype=torch.float32), persistent=False)


def fourier_basis(size: int, frequencies: np.ndarray) -> np.ndarray:
    """The (2, size, frequencies) real and imaginary parts of the DFT, since a matrix product runs everywhere."""
    check_matrix_window(size)
    angle = 2 * math.pi * np.outer(np.arange(size), frequencies) / size
    return np.stack([np.cos(angle), -np.sin(angle)])


def power(values: Tensor, basis: Tensor) -> Tensor:
    return (values @ basis[0]).square() + (values @ basis[1]).square()


def averaging_matrix(size: int, parts: int | None) -> np.ndarray:
    """The (size, parts) matrix that averages a series over nearly equal parts."""
    parts = min(parts or size, size)
    if parts > MAX_IMAGE_SIDE:
        raise UserError(
            f"An image of {parts} × {parts} is over the limit of {MAX_IMAGE_SIDE} a side. Lower encoder.size."
        )
    edges = np.linspace(0, size, parts + 1).astype(int)
    member = (np.arange(size)[:, None] >= edges[:-1]) & (np.arange(size)[:, None] < edges[1:])
    return member / member.sum(axis=0)


def quantiles(ordered: Tensor, shares: list[float]) -> Tensor:
    """Linearly interpolated quantiles of values that are sorted along the last axis."""
    places = [share * (ordered.shape[-1] - 1) for share in shares]
    low, high = ([ordered[..., rounded(place)] for place in places] for rounded in (math.floor, math.ceil))
    return torch.stack([a + (b - a) * (place % 1) for a, b, place in zip(low, high, places)], -1)
