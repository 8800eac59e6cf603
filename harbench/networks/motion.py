"""The parts of `harnet` that are not learned: gravity-aligned channels, their statistics, and a device-free frame."""

from itertools import combinations, pairwise, product

import numpy as np
import torch
from torch import Tensor, nn

from harbench.data.recording import GRAVITY
from harbench.encoders.base import averaging_matrix, fourier_basis, power

FORM_CHANNELS = 5  # the last of the aligned channels, which repeat others at unit spread
SORTED_SAMPLES = 48  # quantiles come from about this many samples, as sorting is the costly step


def _dot(a: Tensor, b: Tensor) -> Tensor:
    return (a * b).sum(1, keepdim=True)


def _length(vectors: Tensor) -> Tensor:
    # A floor, because ONNX's optimiser takes the adding of so small a number for adding zero, and drops it.
    return _dot(vectors, vectors).clamp(min=1e-12).sqrt()


def _cross(a: Tensor, b: Tensor) -> Tensor:
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


def squash(values: Tensor) -> Tensor:
    """Linear near zero and a square root far from it, so that both fidgeting and jumping stay in range."""
    return values / (1 + values.square()).sqrt().sqrt()


def aligned_channels(acc: Tensor, gyro: Tensor | None) -> Tensor:
    """The device's own axes, and what is the same however it is turned: sizes, and parts along and across gravity."""
    acc = acc / GRAVITY
    steady = acc.mean(-1, keepdim=True)
    up = steady / _length(steady)
    vertical, size = _dot(acc, up), _length(acc)
    moving = [4 * torch.cat([acc - steady, size - 1, vertical - 1, _length(acc - vertical * up)], 1)]
    if gyro is not None:
        yaw = _dot(gyro, up)
        moving += [gyro, yaw, _length(gyro - yaw * up), _dot(gyro, acc) / size]
    shapes = [_unit_spread(part) for part in (acc, size, vertical)]
    return torch.cat([acc, squash(torch.cat(moving, 1)), *shapes], 1)


def trunk_channels(has_gyro: bool) -> list[int]:
    """The aligned channels that a whole body shares: size and vertical part, their forms, and turning about up."""
    return [6, 7, 12, 18, 19] if has_gyro else [6, 7, 12, 13]


def _unit_spread(values: Tensor) -> Tensor:
    """The form of a movement, however large it is."""
    centred = values - values.mean(-1, keepdim=True)
    return centred / (centred.square().mean((1, 2), keepdim=True) + 1e-3).sqrt()


def own_frame(acc: Tensor) -> Tensor:
    """(batch, 3, 3) axes that come from the movement alone: up, the way it leans across that, and their product."""
    steady = acc.mean(-1, keepdim=True)
    up = steady / _length(steady)
    level = acc - _dot(acc, up) * up
    lean = (level * _dot(level, level)).mean(-1, keepdim=True)
    lean = lean - _dot(lean, up) * up
    lean = lean / _dot(lean, lean).sqrt().clamp(min=1e-15)
    return torch.cat([lean, _cross(up, lean), up], 2).transpose(1, 2)


def _compose(first: Tensor, then: Tensor) -> Tensor:
    """The product of (batch, 4, time) quaternions, whose scalar part comes first."""
    a, u, b, v = first[:, :1], first[:, 1:], then[:, :1], then[:, 1:]
    return torch.cat([a * b - _dot(u, v), a * v + b * u + _cross(u, v)], 1)


def steadied(windows: Tensor, gyro: Tensor, rate_hz: float) -> Tensor:
    """Every sensor's readings in the axes of the window's first sample, as if the device had not turned since."""
    half_steps = (gyro[..., 1:] + gyro[..., :-1]) / (4 * rate_hz)
    half_steps = torch.cat([torch.zeros_like(gyro[..., :1]), half_steps], -1)
    angle = _length(half_steps)
    turn = torch.cat([angle.cos(), half_steps * (angle.sin() / angle)], 1)
    # A running product in log(n) steps: a loop over samples would be slow, and huge once exported.
    for span in (2**n for n in range((int(gyro.shape[-1]) - 1).bit_length())):
        turn = torch.cat([turn[..., :span], _compose(turn[..., :-span], turn[..., span:])], -1)
    scalar, axis = turn[:, :1], turn[:, 1:]
    return torch.cat([v + 2 * _cross(axis, scalar * v + _cross(axis, v)) for v in windows.split(3, 1)], 1)


def tetrahedral_turns() -> Tensor:
    """Twelve rotations that are spread evenly over all orientations."""
    flips = [signs for signs in product((1, -1), repeat=3) if np.prod(signs) == 1]
    return torch.tensor(np.array([np.roll(np.diag(f), n, 0) for f in flips for n in range(3)]), dtype=torch.float32)


class Statistics(nn.Module):
    """Each channel's distribution, spectrum, rhythm and course, and how each pair of channels moves together."""

    fourier: Tensor
    bands: Tensor
    quarters: Tensor
    pairs: Tensor

    def __init__(self, channels: int, size: int) -> None:
        super().__init__()
        bins = np.arange(1, size // 2 + 1)
        edges = np.unique(np.geomspace(1, len(bins) + 1, 12).round())
        constants = {
            "fourier": fourier_basis(size, bins) * np.hanning(size + 1)[:-1, None],
            "bands": np.stack([(bins >= low) & (bins < high) for low, high in pairwise(edges)], 1),
            "quarters": averaging_matrix(size, 4),
        }
        for name, values in constants.items():
            self.register_buffer(name, torch.tensor(values, dtype=torch.float32), persistent=False)
        pairs = [a * channels + b for a, b in combinations(range(channels), 2)]
        self.register_buffer("pairs", torch.tensor(pairs, dtype=torch.long), persistent=False)
        self.size, self.thinning = size, max(1, round(size / SORTED_SAMPLES))
        self.lags = sorted({lag for lag in (1, 2, 4, 8, 16, size // 4) if 0 < lag < size})

    def _quantiles(self, values: Tensor, shares: tuple[float, ...]) -> Tensor:
        ordered = values[..., :: self.thinning].sort(-1).values
        inner = ordered[..., [round(share * (ordered.shape[-1] - 1)) for share in shares]]
        return torch.cat([values.amin(-1, keepdim=True), inner, values.amax(-1, keepdim=True)], -1)

    def forward(self, channels: Tensor) -> Tensor:
        def mean(values: Tensor) -> Tensor:
            return values.mean(-1, keepdim=True)

        centred = channels - mean(channels)
        spread = (mean(centred.square()) + 1e-6).sqrt()
        scores = centred / spread
        squares, steps = scores.square(), scores[..., 1:] - scores[..., :-1]
        course = centred @ self.quarters
        each = [
            mean(channels),
            spread.log(),
            mean(squares * scores),
            (mean(squares.square()) + 1e-3).log(),
            self._quantiles(channels, (1 / 6, 1 / 3, 1 / 2, 2 / 3, 5 / 6)),
            self._quantiles(steps, (1 / 4, 1 / 2, 3 / 4)) * spread,
            (power(scores, self.fourier) @ self.bands + 1e-3).log(),
            *(mean(scores[..., lag:] * scores[..., :-lag]) for lag in self.lags),
            course + mean(channels),
            ((centred.square() @ self.quarters - course.square()).abs() + 1e-6).log() / 2,
            course[..., -1:] - course[..., :1],
            mean(steps.square() * steps) / (mean(steps.square()) + 1e-6) ** 1.5,
        ]
        together, leading = scores @ scores.transpose(1, 2), scores[..., 1:] @ steps.transpose(1, 2)
        paired = [
            matrix.flatten(1)[:, self.pairs] / self.size for matrix in (together, leading - leading.transpose(1, 2))
        ]
        return torch.cat([torch.cat(each, -1).flatten(1), *paired], 1)
