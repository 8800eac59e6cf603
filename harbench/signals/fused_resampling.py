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
    """`scipy.signal.sosfiltfilt` on each column of (rows, axes), for an even number of sections."""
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
    """An even number of second-order sections, in transposed direct form II. `state` is (sections, 2, axes).

    Each sample waits for the one before it, so two sections run at once, with their states in registers.
    """
    for pair in range(0, len(sections), 2):
        first, second = sections[pair], sections[pair + 1]
        b0, b1, b2, a1, a2 = first[0], first[1], first[2], first[4], first[5]
        d0, d1, d2, c1, c2 = second[0], second[1], second[2], second[4], second[5]
        for axis in range(rows.shape[1]):
            near, far = state[pair, 0, axis], state[pair, 1, axis]
            next_near, next_far = state[pair + 1, 0, axis], state[pair + 1, 1, axis]
            for row in range(len(rows)):
                given = rows[row, axis]
                between = b0 * given + near
                near, far = b1 * given + far - a1 * between, b2 * given - a2 * between
                rows[row, axis] = value = d0 * between + next_near
                next_near, next_far = d1 * between + next_far - c1 * value, d2 * between - c2 * value
