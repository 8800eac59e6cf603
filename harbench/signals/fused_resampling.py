"""Resampling's two steps, compiled with Numba. They take all axes in one pass, where the libraries take one each."""

import numpy as np
from scipy.signal import sosfilt_zi

from harbench.compiled import kernel

Array = np.ndarray


def interpolate(time: Array, values: Array, grid: Array) -> Array:
    """`numpy.interp` on each column of (rows, axes), for a grid that rises."""
    found = np.empty((len(grid), values.shape[1]))
    _interpolate(time, np.ascontiguousarray(values), grid, found)
    return found


def filter_both_ways(sections: Array, values: Array, padding: int) -> Array:
    """`scipy.signal.sosfiltfilt` on each column of (rows, axes)."""
    before, after = values[1 : padding + 1][::-1], values[::-1][1 : padding + 1]
    padded = np.concatenate([2 * values[0] - before, values, 2 * values[-1] - after])
    settled = sosfilt_zi(sections)[..., None]
    for rows in (padded, padded[::-1]):
        _filter_in_place(sections, rows, settled * rows[0])
    return padded[padding : padding + len(values)]


@kernel
def _interpolate(time: Array, values: Array, grid: Array, found: Array) -> None:
    row, last = 0, len(time) - 1
    for point in range(len(grid)):
        while row < last and time[row + 1] <= grid[point]:
            row += 1
        following = min(row + 1, last)
        is_between = time[row] < grid[point] < time[following]
        share = (grid[point] - time[row]) / (time[following] - time[row]) if is_between else 0.0
        for axis in range(values.shape[1]):
            value = np.float64(values[row, axis])
            found[point, axis] = value + share * (values[following, axis] - value)


@kernel
def _filter_in_place(sections: Array, rows: Array, state: Array) -> None:
    """Second-order sections in transposed direct form II. `state` is (sections, 2, axes)."""
    for row in range(len(rows)):
        for axis in range(rows.shape[1]):
            value = rows[row, axis]
            for number in range(len(sections)):
                weights, given = sections[number], value
                value = weights[0] * given + state[number, 0, axis]
                state[number, 0, axis] = weights[1] * given - weights[4] * value + state[number, 1, axis]
                state[number, 1, axis] = weights[2] * given - weights[5] * value
            rows[row, axis] = value
