"""Passing a model over stretches of any length, a bounded piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from harbench.data import spool
from harbench.data.labels import Span
from harbench.data.preprocess import Preprocess
from harbench.data.recording import UNLABELLED, Corpus, Layout, Recording, Take
from harbench.data.runs import run_starts
from harbench.data.windows import WindowOptions, Windows, cut_windows
from harbench.signals.gaps import Stretch
from harbench.threads import map_in_threads

MAX_DRIFT_S = 1.0  # a device's clock that strays further from the model's rate sets the windows' times


class Scan(NamedTuple):
    """An entry for each window. Times are on its take's clock, and `truth` is None without one label throughout."""

    stretch: np.ndarray
    start: np.ndarray
    end: np.ndarray
    truth: np.ndarray
    probabilities: np.ndarray
    unfamiliar: np.ndarray


class _Run(NamedTuple):
    """Consecutive windows of one stretch, by the samples at which they start."""

    number: int
    stretch: Stretch
    starts: range


def rows_of(stretches: list[Stretch]) -> int:
    """How many rows they are made of."""
    return sum(len(stretch.stamps) for stretch in stretches)


@dataclass
class Scanner:
    """`judge` gives the probabilities of filtered windows, and whether they are unfamiliar."""

    layout: Layout
    stride: int
    preprocess: Preprocess
    judge: Callable[[Windows], tuple[np.ndarray, np.ndarray | None]]
    shortest: int  # a stretch from this many samples up is repeated to fill a window

    def count(self, stretch: Stretch) -> int:
        """The windows that fit."""
        return max((len(stretch) - self.layout.size) // self.stride + 1, int(len(stretch) >= self.shortest))

    def scan(self, stretches: list[Stretch], advance: Callable[[float], None], in_threads: bool = False) -> Scan:
        """All windows, as if each stretch had been resampled and filtered whole."""
        total, done, found = sum(map(self.count, stretches)), 0, []
        for part in map_in_threads(self._judged, self._batches(stretches), rows_of(stretches) * in_threads):
            found.append(part)
            advance((done := done + len(part.start)) / total)
        return Scan(*map(np.concatenate, zip(*found)))

    def filtered(self, signal: np.ndarray) -> np.ndarray:
        """What the model's preprocessing makes of (samples, channels)."""
        return self.preprocess.part(
            lambda start, stop: signal[start:stop], len(signal), range(len(signal)), self.layout
        )

    def windows(self, filtered: list[np.ndarray]) -> Windows:
        """The windows of filtered signals. One that is too short is repeated to fill a window."""
        after, size = self.preprocess.layout_after(self.layout), self.layout.size
        signals = (each if len(each) >= size else np.resize(each, (size, each.shape[1])) for each in filtered)
        recordings = [Recording("", s, [Span(0, len(s), UNLABELLED)], has_gravity=after.has_gravity) for s in signals]
        return cut_windows(Corpus(recordings, after.sensors, after.rate_hz), WindowOptions(size, self.stride))

    def _batches(self, stretches: list[Stretch]) -> Iterator[list[_Run]]:
        """Short stretches go to the model together, since each call costs a few milliseconds."""
        batch, samples = [], 0
        for number, stretch in enumerate(stretches):
            starts = range(0, self.count(stretch) * self.stride, self.stride)
            margin = self.preprocess.margin(self.layout.rate_hz, len(stretch))
            at_once = max(max(stretch.piece_samples, 2 * margin) // self.stride, 1)
            for first in range(0, len(starts), at_once):
                batch.append(run := _Run(number, stretch, starts[first : first + at_once]))
                if (samples := samples + run.starts[-1] - run.starts[0] + self.layout.size) >= spool.PIECE_ROWS // 8:
                    yield batch
                    batch, samples = [], 0
        if batch:
            yield batch

    def _judged(self, batch: list[_Run]) -> Scan:
        signals, *times = zip(*map(self._made, batch))
        probabilities, unfamiliar = self.judge(self.windows(list(signals)))
        numbers = np.repeat([run.number for run in batch], [len(run.starts) for run in batch])
        start, end, truth = map(np.concatenate, times)
        flags = np.zeros(len(numbers), bool) if unfamiliar is None else unfamiliar
        return Scan(numbers, start, end, truth, probabilities, flags)

    def _made(self, run: _Run) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The run's filtered samples, and each window's start, end and true label."""
        stretch, starts, rate, length = run.stretch, np.array(run.starts), self.layout.rate_hz, len(run.stretch)
        lasts = starts + min(self.layout.size, length) - 1
        rows = range(starts[0], lasts[-1] + 1)
        times = stretch.times(rows.start, rows.stop)
        opens, closes = times[starts - rows.start], times[lasts - rows.start]
        truth = _truth(stretch.take, opens, closes)
        if abs(stretch.times(length - 1, length)[0] - stretch.began - (length - 1) / rate) <= MAX_DRIFT_S:
            opens, closes = stretch.began + starts / rate, stretch.began + lasts / rate
        return self.preprocess.part(stretch.signal, length, rows, self.layout), opens, closes + 1 / rate, truth


def _truth(take: Take, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    """The label of each window whose rows all have that one."""
    if not isinstance(take.labels, pd.Categorical):
        return np.full(len(opens), take.labels or None, object)
    time = take.lead.stamps
    first, last = (np.searchsorted(time, moments + 1e-6, side="right") - 1 for moments in (opens, closes))
    codes = take.labels.codes[first[0] : last[-1] + 1]
    run_of_first, run_of_last = np.searchsorted(run_starts(codes), np.stack([first, last]) - first[0], side="right")
    names = np.array([*take.labels.categories, None], object)
    truth = names[np.where(run_of_first == run_of_last, codes[first - first[0]], -1)]
    spool.release(time, codes)
    return truth
