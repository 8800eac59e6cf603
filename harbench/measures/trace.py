"""The size of the acceleration over time, in as many steps as a picture can show."""

from typing import NamedTuple

import numpy as np

from harbench.data.recording import Stream
from harbench.data.runs import run_starts
from harbench.data.sensors import GRAVITY
from harbench.data.spool import in_pieces

MOST_RECORDINGS = 12  # that a picture shows
_STEPS = 1500


class Trace(NamedTuple):
    """The least and the greatest magnitude in each step, in g."""

    time_s: np.ndarray
    low: np.ndarray
    high: np.ndarray


def trace_of(acceleration: Stream, first: float, last: float) -> Trace:
    """Of the tidy rows between two times, in equal steps."""
    time, values = acceleration.stamps, acceleration.values
    steps = int(np.clip(len(time) // 4, 1, _STEPS))
    edges, (low, high) = np.linspace(first, last, steps + 1), np.full((2, steps + 2), np.nan)
    for rows in in_pieces(time, values):
        squares = np.einsum("ij,ij->i", values[rows], values[rows])
        step_starts = np.r_[0, np.searchsorted(time[rows], edges), len(squares)]  # with a step before and one after
        filled = run_starts(step_starts)[1:] - 1
        low[filled] = np.fmin(low[filled], np.minimum.reduceat(squares, step_starts[filled]))
        high[filled] = np.fmax(high[filled], np.maximum.reduceat(squares, step_starts[filled]))
    middles = (edges[1:] + edges[:-1]) / 2 - first
    return Trace(middles, np.sqrt(low[1:-1]) / GRAVITY, np.sqrt(high[1:-1]) / GRAVITY)
