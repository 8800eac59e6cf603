"""Whether a device was worn, and how much it moved, by the rules of the UK Biobank (Doherty et al., 2017)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harbench.data.recording import Stream, Take
from harbench.data.runs import run_starts
from harbench.data.sensors import GRAVITY, Block
from harbench.data.spool import in_pieces
from harbench.threads import map_in_threads

EPOCH_S = 10
STATIONARY_SD = 0.013 * GRAVITY  # an epoch is stationary if every axis has a smaller standard deviation
NOT_WORN_S = 3600  # of stationary epochs on end


@dataclass
class Epochs:
    """One accelerometer's epochs that have samples. Epoch `number` starts at `number * EPOCH_S` on its clock."""

    number: np.ndarray
    sums: np.ndarray  # a column for each epoch: its samples, their ENMO, three axes and the axes' squares

    @classmethod
    def of(cls, stream: Stream) -> "Epochs":
        """The epochs of tidy rows of acceleration, at their own rate and with no filter."""
        pieces = in_pieces(stream.stamps, stream.values)
        return cls.joined(list(map_in_threads(lambda rows: _summed(stream.only(rows)), pieces, len(stream.values))))

    @classmethod
    def joined(cls, parts: Sequence["Epochs"]) -> "Epochs":
        """Consecutive parts, of which two may share an epoch."""
        number = np.concatenate([part.number for part in parts])
        starts = run_starts(number)
        return cls(number[starts], np.add.reduceat(np.hstack([part.sums for part in parts]), starts, axis=1))

    @property
    def samples(self) -> np.ndarray:
        return self.sums[0]

    @property
    def enmo_mg(self) -> np.ndarray:
        """The mean of the magnitude less 1 g, in which each negative sample counts as zero."""
        return 1000 * self.sums[1] / self.samples / GRAVITY

    def spell_s(self) -> np.ndarray:
        """For each epoch, the length of the stationary spell that it is part of, or 0."""
        mean, mean_square = np.split(self.sums[2:] / self.samples, 2)
        stationary = (mean_square - mean**2 < STATIONARY_SD**2).all(axis=0)
        missing_so_far = self.number - np.arange(len(self.number))
        lengths = np.diff(run_starts(stationary, missing_so_far), append=len(self.number))
        return stationary * np.repeat(lengths * EPOCH_S, lengths)

    def not_worn(self) -> np.ndarray:
        """For each epoch, whether it is one of enough stationary ones on end."""
        return self.spell_s() >= NOT_WORN_S


class WearSoFar:
    """For a live stream, which cannot look ahead: each accelerometer's epochs of the last hour."""

    def __init__(self) -> None:
        self._recent: dict[str, Epochs] = {}

    def add(self, take: Take, after: float, until: float) -> None:
        """Take in the tidy rows between two times."""
        for name, stream in accelerometers(take).items():
            rows = stream.only(slice(*np.searchsorted(stream.stamps, [after, until], side="right")))
            if len(rows.values):
                epochs = Epochs.joined([*filter(None, [self._recent.get(name)]), Epochs.of(rows)])
                last = slice(-NOT_WORN_S // EPOCH_S - 1, None)
                self._recent[name] = Epochs(epochs.number[last], epochs.sums[:, last])

    def not_worn(self) -> bool:
        """Whether a device has been stationary for the full hour, and still is."""
        return any(epochs.spell_s()[-1] > NOT_WORN_S for epochs in self._recent.values())


def accelerometers(take: Take) -> dict[str, Stream]:
    """Its streams of acceleration, of which combined devices have several."""
    return {name: stream for name, stream in take.streams.items() if Block.named(name).sensor == "acc"}


def epoch_at(time: np.ndarray) -> np.ndarray:
    """The number of the epoch in which each time lies."""
    return np.floor(time / EPOCH_S).astype(np.int64)


def _summed(stream: Stream) -> Epochs:
    number = epoch_at(stream.stamps)
    starts = run_starts(number)
    axes = stream.values.T.astype(float, order="C")
    sums = np.add.reduceat(axes, starts, axis=1)
    squares = np.square(axes, out=axes)  # new arrays of this size would take as long as the arithmetic
    enmo = squares.sum(axis=0)
    np.maximum(np.sqrt(enmo, out=enmo), GRAVITY, out=enmo)
    enmo -= GRAVITY
    rows = [
        np.diff(starts, append=len(number)),
        np.add.reduceat(enmo, starts),
        sums,
        np.add.reduceat(squares, starts, 1),
    ]
    return Epochs(number[starts], np.vstack(rows))
