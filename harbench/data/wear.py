"""Whether a device was worn, and how much it moved, by the rules of the UK Biobank (Doherty et al., 2017)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from harbench.data.clock import times_of
from harbench.data.recording import GRAVITY, Stream, run_starts
from harbench.data.spool import in_pieces

EPOCH_S = 10
STATIONARY_SD = 0.013 * GRAVITY  # an epoch is stationary if every axis has a smaller standard deviation
NOT_WORN_S = 3600  # of stationary epochs on end
_Sums = tuple[np.ndarray, np.ndarray]


@dataclass
class Epochs:
    """One accelerometer's epochs that have samples. Epoch `number` starts at `number * EPOCH_S` on its clock."""

    number: np.ndarray
    samples: np.ndarray
    enmo_mg: np.ndarray  # the mean of the magnitude less 1 g, in which each negative sample counts as zero
    stationary: np.ndarray

    @classmethod
    def of(cls, stream: Stream, each: Callable[..., Iterator[_Sums]] = map) -> "Epochs":
        """The epochs of tidy rows of acceleration, at their own rate and with no filter. `each` maps their pieces."""
        time, values = times_of(stream), stream.values
        numbers, sums = zip(*each(lambda rows: _sums(time[rows], values[rows]), in_pieces(time, values)))
        number = np.concatenate(numbers)
        starts = run_starts(number)  # an epoch may lie in two pieces
        totals = np.add.reduceat(np.hstack(sums), starts, axis=1)
        samples, (enmo,), mean, mean_square = totals[0], *np.split(totals[1:] / totals[0], [1, 4])
        stationary = (mean_square - mean**2 < STATIONARY_SD**2).all(axis=0)
        return cls(number[starts], samples, 1000 * enmo / GRAVITY, stationary)

    def not_worn(self) -> np.ndarray:
        """For each epoch, whether it is one of enough stationary ones on end."""
        missing_so_far = self.number - np.arange(len(self.number))
        starts = run_starts(self.stationary, missing_so_far)
        lengths = np.diff(starts, append=len(self.number))
        return self.stationary & np.repeat(lengths * EPOCH_S >= NOT_WORN_S, lengths)


def epoch_at(time: np.ndarray) -> np.ndarray:
    return np.floor(time / EPOCH_S).astype(np.int64)


def _sums(time: np.ndarray, values: np.ndarray) -> _Sums:
    """The epochs' numbers, and rows of their sums: of samples, ENMO, three axes and the axes' squares."""
    number = epoch_at(time)
    starts = run_starts(number)
    axes = values.T.astype(float, order="C")
    squares = axes**2
    enmo = np.maximum(np.sqrt(squares.sum(axis=0)) - GRAVITY, 0)
    sums = [np.add.reduceat(terms, starts, axis=-1) for terms in (enmo, axes, squares)]
    return number[starts], np.vstack([np.diff(starts, append=len(time)), *sums])
