"""`Statistics` again, compiled with Numba for a CPU, where PyTorch's dozens of passes wait for memory."""

from typing import NamedTuple

import numpy as np
import torch

from harbench.compiled import ZERO, dot, kernel

Array = np.ndarray
_VALUES_AT_ONCE = 1 << 16  # few enough to stay in the processor's cache


class Plan(NamedTuple):
    """Where the features of a window of one size look."""

    taper: Array
    band_edges: Array  # in bins of the DFT
    quarter_edges: Array
    lags: Array
    thinning: int
    ranks: Array  # of the inner quantiles, among the thinned values
    step_ranks: Array


class _Series(NamedTuple):
    """Some windows, as (batch, channels, ...), and what is derived from them before their features are."""

    values: Array
    levels: Array
    spreads: Array
    scores: Array
    steps: Array


def statistics(channels: Array, plan: Plan, features: int) -> Array:
    """(batch, features) from (batch, channels, time) in float32."""
    found = np.empty((len(channels), features), np.float32)
    at_once = max(1, _VALUES_AT_ONCE // (channels.shape[1] * channels.shape[2]))
    for first in range(0, len(channels), at_once):
        values = np.ascontiguousarray(channels[first : first + at_once])
        levels, spreads = np.empty((2, *values.shape[:2]), np.float32)
        series = _Series(values, levels, spreads, np.empty_like(values), np.empty_like(values[..., 1:]))
        _standardise(series)
        quantiles = [
            _quantiles(values, plan.thinning, plan.ranks),
            _quantiles(series.steps, plan.thinning, plan.step_ranks) * spreads[..., None],
        ]
        spectra = torch.fft.rfft(torch.from_numpy(series.scores * plan.taper)).numpy().view(np.float32)
        _describe(series, np.concatenate(quantiles, -1), spectra, plan, found[first:])
    return found


def _quantiles(values: Array, thinning: int, ranks: Array) -> Array:
    inner = np.sort(values[..., ::thinning]).take(ranks, -1)
    rows = torch.from_numpy(values)  # NumPy is slow to reduce short rows
    return np.concatenate([rows.amin(-1, keepdim=True).numpy(), inner, rows.amax(-1, keepdim=True).numpy()], -1)


@kernel
def _sum(values: Array) -> np.float32:
    total = ZERO
    for at in range(len(values)):
        total += values[at]
    return total


@kernel
def _moments(values: Array) -> tuple[np.floating, np.floating, np.floating]:
    """The second, third and fourth, about zero."""
    second = third = fourth = ZERO
    for at in range(len(values)):
        square = values[at] * values[at]
        second, third, fourth = second + square, third + square * values[at], fourth + square * square
    return second / len(values), third / len(values), fourth / len(values)


@kernel
def _standardise(series: _Series) -> None:
    windows, channels, size = series.values.shape
    for window in range(windows):
        for channel in range(channels):
            values, scores = series.values[window, channel], series.scores[window, channel]
            level = series.levels[window, channel] = np.float32(_sum(values) / size)
            for at in range(size):
                scores[at] = values[at] - level
            spread = series.spreads[window, channel] = np.float32(np.sqrt(dot(scores, scores) / size + 1e-6))
            for at in range(size):
                scores[at] /= spread
            steps, later = series.steps[window, channel], scores[1:]
            for at in range(size - 1):
                steps[at] = later[at] - scores[at]


@kernel
def _describe(series: _Series, quantiles: Array, spectra: Array, plan: Plan, found: Array) -> None:
    windows, channels, _ = series.values.shape
    for window in range(windows):
        row, filled = found[window], 0
        for channel in range(channels):
            at = window, channel
            level, spread, scores = series.levels[at], series.spreads[at], series.scores[at]
            filled += _put_distribution(level, spread, scores, quantiles[at], row[filled:])
            filled += _put_rhythm(scores, spectra[at], plan, row[filled:])
            filled += _put_course(level, spread, scores, series.steps[at], plan, row[filled:])
        _put_pairs(series.scores[window], series.steps[window], row[filled:])


# Each of these writes its features at the start of `out`, and returns how many they are.


@kernel
def _put_distribution(level: float, spread: float, scores: Array, quantiles: Array, out: Array) -> int:
    _, skewness, kurtosis = _moments(scores)
    out[0], out[1], out[2], out[3] = level, np.log(spread), skewness, np.log(np.float32(kurtosis + 1e-3))
    for at in range(len(quantiles)):
        out[4 + at] = quantiles[at]
    return 4 + len(quantiles)


@kernel
def _put_rhythm(scores: Array, spectrum: Array, plan: Plan, out: Array) -> int:
    """In `spectrum`, real and imaginary parts take turns."""
    bands = len(plan.band_edges) - 1
    for band in range(bands):
        parts = spectrum[2 * plan.band_edges[band] : 2 * plan.band_edges[band + 1]]
        out[band] = np.log(np.float32(dot(parts, parts) + 1e-3))
    for number in range(len(plan.lags)):
        later = scores[plan.lags[number] :]
        out[bands + number] = dot(later, scores) / len(later)
    return bands + len(plan.lags)


@kernel
def _put_course(level: float, spread: float, scores: Array, steps: Array, plan: Plan, out: Array) -> int:
    quarters = len(plan.quarter_edges) - 1
    for quarter in range(quarters):
        part = scores[plan.quarter_edges[quarter] : plan.quarter_edges[quarter + 1]]
        mean = _sum(part) / len(part)
        variance = abs(dot(part, part) / len(part) - mean * mean) * spread * spread
        out[quarter], out[quarters + quarter] = mean * spread + level, np.log(np.float32(variance + 1e-6)) / 2
    second, third, _ = _moments(steps)
    out[2 * quarters] = out[quarters - 1] - out[0]
    out[2 * quarters + 1] = third / ((second + 1e-6) * np.sqrt(second + 1e-6))
    return 2 * quarters + 2


@kernel
def _put_pairs(scores: Array, steps: Array, out: Array) -> None:
    channels, size = scores.shape
    pair, pairs = 0, channels * (channels - 1) // 2
    for a in range(channels):
        for b in range(a + 1, channels):
            out[pair] = dot(scores[a], scores[b]) / size
            out[pairs + pair] = (dot(steps[b], scores[a][1:]) - dot(steps[a], scores[b][1:])) / size
            pair += 1
