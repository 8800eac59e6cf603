"""A stream's values at other times."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfiltfilt

from harbench.data.recording import Stream

SETTLING_SAMPLES = 256  # at the new rate: the filter's echo of an edge is then below float32's precision
LONG_ROWS = 1 << 22  # from here on, compiled kernels save more than the second that they take to load


class _Steps(NamedTuple):
    interpolate: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    filter_both_ways: Callable[[np.ndarray, np.ndarray, int], np.ndarray]


_LIBRARY_STEPS = _Steps(
    lambda time, values, grid: np.stack([np.interp(grid, time, column) for column in values.T]).T,
    lambda sections, values, padding: sosfiltfilt(sections, values, axis=0, padlen=padding),
)


@cache
def _compiled_steps() -> _Steps:
    from harbench.signals.fused_resampling import filter_both_ways, interpolate

    return _Steps(interpolate, filter_both_ways)


def resample(stream: Stream, grid: np.ndarray, rate_hz: float) -> np.ndarray:
    """The stream's values at the times of `grid`, without what a rate of `rate_hz` cannot hold.

    Only the rows near the grid are read, and a part of a grid gets the values that it has within the whole.
    """
    time, values = stream.stamps, stream.values
    if len(time) == len(grid) and np.array_equal(time, grid):
        return values
    steps = _compiled_steps() if len(time) >= LONG_ROWS else _LIBRARY_STEPS
    own_rate = (len(time) - 1) / (time[-1] - time[0]) if len(time) > 1 else rate_hz
    if own_rate > 1.1 * rate_hz:
        even = _even_times(time, grid, margin=int(SETTLING_SAMPLES * own_rate / rate_hz))
        sections = _low_pass(round(0.9 * rate_hz / own_rate, 4) or 1e-4)
        padding = min(len(even) - 1, int(12 * own_rate / rate_hz))
        values, time = steps.filter_both_ways(sections, _interpolate(time, values, even, steps), padding), even
    return _interpolate(time, values, grid, steps)


def _even_times(time: np.ndarray, grid: np.ndarray, margin: int) -> np.ndarray:
    """Of as many evenly spaced times as `time` has, those within `margin` rows of the grid."""
    step = (time[-1] - time[0]) / (len(time) - 1)
    first, last = np.clip((grid[[0, -1]] - time[0]) / step, 0, len(time)).astype(int)
    return time[0] + step * np.arange(max(first - margin, 0), min(last + margin, len(time)))


def _interpolate(time: np.ndarray, values: np.ndarray, grid: np.ndarray, steps: _Steps) -> np.ndarray:
    first, last = np.searchsorted(time, grid[[0, -1]])
    near = slice(max(first - 1, 0), last + 1)
    if np.array_equal(time[first : last + 1], grid):
        return values[first : last + 1].astype(float)
    return steps.interpolate(time[near], values[near], grid)


@lru_cache(maxsize=64)
def _low_pass(share_of_nyquist: float) -> np.ndarray:
    return butter(8, share_of_nyquist, output="sos")
