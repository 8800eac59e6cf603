"""Hand-made features: WISDM's 43, and Actimonitor's four groups."""

from typing import Annotated, Literal

import numpy as np
import torch
from pydantic import Field, PositiveInt
from scipy.fft import dct
from torch import Tensor

from harbench.data.options import OneOrMore
from harbench.data.recording import Layout
from harbench.encoders.base import Encoder, fourier_basis, min_max, power, quantiles
from harbench.errors import UserError

Group = Literal["time", "frequency", "structural", "transient"]
_STILL = 1e-4  # a spread below this is rounding noise


def time_between_peaks(signal: Tensor, rate_hz: float) -> Tensor:
    """Mean seconds between the local maxima that reach halfway from the mean to the highest; 0 with fewer than two."""
    middle = signal[..., 1:-1]
    threshold = (signal.amax(-1, keepdim=True) + signal.mean(-1, keepdim=True)) / 2
    peak = ((middle > signal[..., :-2]) & (middle >= signal[..., 2:]) & (middle > threshold)).to(signal.dtype)
    index = torch.arange(peak.shape[-1], device=signal.device)
    last, first = (peak * index).amax(-1), peak.shape[-1] - (peak * (peak.shape[-1] - index)).amax(-1)
    return (last - first).clamp(min=0) / (peak.sum(-1) - 1).clamp(min=1) / rate_hz


def standardised(signal: Tensor) -> tuple[Tensor, Tensor]:
    """The signal's z-scores, which are all zero if it is constant, and its standard deviation."""
    centred = signal - signal.mean(-1, keepdim=True)
    spread = centred.square().mean(-1, keepdim=True).sqrt()
    return centred * (spread > _STILL) / spread.clamp(min=_STILL), spread[..., 0]


def _shape_of(scores: Tensor) -> list[Tensor]:
    """Skewness and (Pearson's) kurtosis."""
    squares = scores.square()
    return [(squares * scores).mean(-1), squares.square().mean(-1)]


def _flat(parts: list[Tensor]) -> Tensor:
    return torch.cat([part.flatten(1) for part in parts], 1)


def _check_size(layout: Layout) -> None:
    if layout.size < 8:
        raise UserError(f"window.size={layout.size} is too short for features, which need 8 samples.")


def _block_that_tells_up(layout: Layout, position: str) -> int:
    """The place of a device's gravity, or else of its acceleration, or else of whatever it has."""
    places = {block.sensor: place for place, block in enumerate(layout.vectors) if block.position == position}
    return places.get("gravity", places.get("acc", min(places.values())))


class Kwapisz(Encoder):
    """For each axis: ten bins, mean, time between peaks, mean absolute deviation and SD. Then the mean magnitude."""

    kind = "vector"
    needs = ("acc",)
    reads_only_needs = True

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        _check_size(layout)

    def forward(self, windows: Tensor) -> Tensor:
        acc = self.vectors(windows, "acc")
        bins = (min_max(acc) * 10).floor().clamp(max=9)[..., None] == torch.arange(10, device=acc.device)
        mean = acc.mean(-1, keepdim=True)
        return _flat(
            [
                bins.to(acc.dtype).mean(-2),
                mean,
                time_between_peaks(acc, self.layout.rate_hz),
                (acc - mean).abs().mean(-1),
                standardised(acc)[1],
                acc.square().sum(2, keepdim=True).sqrt().mean(-1),
            ]
        )


class Features(Encoder):
    """Each feature is taken of each sensor's x, y, z and magnitude, unless it relates the axes to each other.

    A sensor with one axis gives its mean and its standard deviation.
    """

    kind = "vector"
    fourier: Tensor
    cosine: Tensor
    frequencies: Tensor
    ramp: Tensor

    def __init__(
        self,
        layout: Layout,
        groups: Annotated[tuple[Group, ...], OneOrMore, Field(min_length=1)] = (
            "time",
            "frequency",
            "structural",
            "transient",
        ),
        coefficients: PositiveInt = 10,
        ar_order: Annotated[int, Field(ge=1, le=32)] = 4,
        displacement: Literal["extent", "drift"] = "extent",
        upright: bool = False,
    ) -> None:
        super().__init__(layout)
        _check_size(layout)
        size = layout.size
        self.groups, self.coefficients, self.ar_order = groups, coefficients, min(ar_order, size - 1)
        self.displacement, self.upright = displacement, upright
        self.up_blocks = [_block_that_tells_up(layout, block.position) for block in layout.vectors]
        bins = np.arange(1, size // 2 + 1)
        self.constant("fourier", fourier_basis(size, bins) / size)
        self.constant("cosine", dct(np.eye(size), norm="ortho")[:, :coefficients])
        self.constant("frequencies", bins * layout.rate_hz / size)
        seconds = (np.arange(size) - (size - 1) / 2) / layout.rate_hz
        self.constant("ramp", seconds / np.square(seconds).sum())

    def forward(self, windows: Tensor) -> Tensor:
        features = self._of_vectors(self.vectors(windows)) if self.layout.vectors else []
        if singles := self.layout.pick(*(block.sensor for block in self.layout.blocks if not block.is_vector)):
            features += [windows[:, singles].mean(-1), standardised(windows[:, singles])[1]]
        return _flat(features)

    def _of_vectors(self, axes: Tensor) -> list[Tensor]:
        if self.upright:
            axes = self._turned_upright(axes)
        signal = torch.cat([axes, axes.square().sum(2, keepdim=True).sqrt()], 2)
        return [part for group in self.groups for part in getattr(self, f"_{group}")(signal).values()]

    def _turned_upright(self, axes: Tensor) -> Tensor:
        """Turn each device whose y axis points down half round its z axis, so that either way up reads the same."""
        x, y, z = axes.unbind(2)
        signs = torch.where(y[:, self.up_blocks].mean(-1, keepdim=True) < 0, -1.0, 1.0)
        return torch.stack([x * signs, y * signs, z], 2)

    def _time(self, signal: Tensor) -> dict[str, Tensor]:
        scores, spread = standardised(signal)
        median = quantiles(signal.sort(-1).values, [0.5])
        axes, following = signal[:, :, :3], [1, 2, 0]
        skewness, kurtosis = _shape_of(scores)
        return {
            "mean": signal.mean(-1),
            "median": median,
            "max": signal.amax(-1),
            "min": signal.amin(-1),
            "variance": spread.square(),
            "sd": spread,
            "correlation": (scores[:, :, :3] * scores[:, :, following]).mean(-1),
            "rms": signal.square().mean(-1).sqrt(),
            "magnitude_area": axes.abs().sum(2).mean(-1),
            "median_deviation": quantiles((signal - median).abs().sort(-1).values, [0.5]),
            "time_between_peaks": time_between_peaks(signal, self.layout.rate_hz),
            "largest_difference": (axes - axes[:, :, following]).abs().amax(-1),
            "skewness": skewness,
            "kurtosis": kurtosis,
            "displacement": self._displacement(scores * spread[..., None]),
        }

    def _displacement(self, centred: Tensor) -> Tensor:
        """The signal integrated twice: the distance between its extremes, once steady travel is taken out."""
        velocity = centred.cumsum(-1) / self.layout.rate_hz
        if self.displacement == "drift":  # where it ends, which is a multiple of the trend; older models expect it
            return velocity.sum(-1) / self.layout.rate_hz
        position = (velocity - velocity.mean(-1, keepdim=True)).cumsum(-1) / self.layout.rate_hz
        return position.amax(-1) - position.amin(-1)

    def _frequency(self, signal: Tensor) -> dict[str, Tensor]:
        scores, spread = standardised(signal)
        energy = power(scores * spread[..., None], self.fourier)
        spectrum = energy.sqrt()
        quartiles = quantiles(spectrum.sort(-1).values, [0.25, 0.75])
        skewness, kurtosis = _shape_of(standardised(spectrum)[0])
        return {
            "dft": spectrum[..., : self.coefficients],
            "dct": signal @ self.cosine,
            "energy": energy.sum(-1),
            "largest": spectrum.amax(-1),
            "mean_frequency": (spectrum * self.frequencies).sum(-1) / spectrum.sum(-1).clamp(min=1e-9),
            "skewness": skewness,
            "kurtosis": kurtosis,
            "iqr": quartiles[..., 1] - quartiles[..., 0],
        }

    def _structural(self, signal: Tensor) -> dict[str, Tensor]:
        """Autoregressive coefficients, by Levinson's recursion on the Yule-Walker equations."""
        scores, size = standardised(signal)[0], self.layout.size
        lagged = [(scores[..., lag:] * scores[..., : size - lag]).sum(-1) / size for lag in range(self.ar_order + 1)]
        error, weights = lagged[0], list[Tensor]()
        for order in range(1, self.ar_order + 1):
            explained = sum(weight * lagged[order - lag] for lag, weight in enumerate(weights, 1))
            reflection = ((lagged[order] - explained) / error.clamp(min=1e-6)).clamp(-1, 1)
            weights = [a - reflection * b for a, b in zip(weights, reversed(weights))] + [reflection]
            error = error * (1 - reflection.square())
        return {"autoregression": torch.stack(weights, -1)}

    def _transient(self, signal: Tensor) -> dict[str, Tensor]:
        quarter = self.layout.size // 4
        change = signal[..., -quarter:].mean(-1) - signal[..., :quarter].mean(-1)
        return {"trend": (signal * self.ramp).sum(-1), "change": change.abs()}
