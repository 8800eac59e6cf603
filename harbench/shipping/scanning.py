"""Passing a model over stretches of any length, a bounded piece at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from harbench.data import spool
from harbench.data.clock import times_of
from harbench.data.preprocess import Preprocess
from harbench.data.recording import UNLABELLED, Corpus, Layout, Recording, Span, Take, run_starts
from harbench.data.timing import Stretch
from harbench.data.windows import WindowOptions, Windows, cut_windows
from harbench.shipping.threads import map_in_threads

MAX_DRIFT_S = 1.0  # a device's clock that strays further from the model's rate sets the windows' times


class Scan(NamedTuple):
    """An entry for each window. Times are on its take's clock, and `truth` is None without one label throughout."""

    stretch: np.ndarray
    start: np.ndarray
    end: np.ndarray
    truth: np.ndarray
    probabilities: np.ndarray
    unfamiliar: np.ndarray


class _Piece(NamedTuple):
    """Consecutive windows of one stretch, with their filtered samples."""

    stretch: int
    start: np.ndarray
    end: np.ndarray
    truth: np.ndarray
    signal: np.ndarray


def is_long(rows: int) -> bool:
    """Whether it pays to start threads and load compiled kernels for so many."""
    return rows > 2 * spool.PIECE_ROWS


def are_long(stretches: list[Stretch]) -> bool:
    return is_long(sum(len(stretch.stamps) for stretch in stretches))


@dataclass
class Scanner:
    """`judge` gives the probabilities of filtered windows, and whether they are unfamiliar."""

    layout: Layout
    stride: int
    preprocess: Preprocess
    judge: Callable[[Windows], tuple[np.ndarray, np.ndarray | None]]
    shortest: int  # a stretch from this many samples up is repeated to fill a window
    thread_safe: bool = False  # whether `judge` is

    def count(self, stretch: Stretch) -> int:
        """The windows that fit."""
        return max((len(stretch) - self.layout.size) // self.stride + 1, int(len(stretch) >= self.shortest))

    def scan(self, stretches: list[Stretch], advance: Callable[[float], None]) -> Scan:
        """All windows, as if each stretch had been resampled and filtered whole."""
        total, done, found = sum(map(self.count, stretches)), 0, []
        each = map_in_threads if self.thread_safe and are_long(stretches) else map
        for part in each(self._judged, self._batches(stretches)):
            found.append(part)
            advance((done := done + len(part.start)) / total)
        return Scan(*map(np.concatenate, zip(*found)))

    def filtered(self, signal: np.ndarray) -> np.ndarray:
        """What the model's preprocessing makes of (samples, channels)."""
        return self.preprocess(self._corpus([signal])).recordings[0].signal

    def windows(self, filtered: list[np.ndarray]) -> Windows:
        after = self.preprocess.layout_after(self.layout)
        corpus = replace(self._corpus(filtered, after.has_gravity), sensors=after.sensors)
        return cut_windows(corpus, WindowOptions(self.layout.size, self.stride))

    def _corpus(self, signals: list[np.ndarray], has_gravity: bool = True) -> Corpus:
        recordings = [
            Recording(str(number), signal, [Span(0, len(signal), UNLABELLED)], has_gravity=has_gravity)
            for number, signal in enumerate(signals)
        ]
        return Corpus(recordings, self.layout.sensors, self.layout.rate_hz)

    def _judged(self, batch: list[_Piece]) -> Scan:
        probabilities, unfamiliar = self.judge(self.windows([piece.signal for piece in batch]))
        numbers = np.repeat([piece.stretch for piece in batch], [len(piece.start) for piece in batch])
        start, end, truth = (np.concatenate([getattr(p, name) for p in batch]) for name in ("start", "end", "truth"))
        flags = np.zeros(len(numbers), bool) if unfamiliar is None else unfamiliar
        return Scan(numbers, start, end, truth, probabilities, flags)

    def _batches(self, stretches: list[Stretch]) -> Iterator[list[_Piece]]:
        """Short stretches go to the model together, since each call costs a few milliseconds."""
        batch, samples = [], 0
        for number, stretch in enumerate(stretches):
            for piece in self._pieces(number, stretch):
                batch.append(piece)
                if (samples := samples + len(piece.signal)) >= spool.PIECE_ROWS // 4:
                    yield batch
                    batch, samples = [], 0
        if batch:
            yield batch

    def _pieces(self, number: int, stretch: Stretch) -> Iterator[_Piece]:
        rate, length, count = self.layout.rate_hz, len(stretch), self.count(stretch)
        size = min(self.layout.size, length)
        margin = math.ceil(min(self.preprocess.reach_s(rate) * rate, length))
        rows_per_sample = max(len(stretch.stamps) / length, 1)
        samples = max(int(spool.PIECE_ROWS / rows_per_sample), 2 * margin)
        at_once = max(samples // self.stride, 1)
        began, ended = float(stretch.stamps[0]), float(stretch.times(length - 1, length)[0])
        drifts = abs(ended - began - (length - 1) / rate) > MAX_DRIFT_S
        for first in range(0, count, at_once):
            starts = np.arange(first, min(first + at_once, count)) * self.stride
            start, stop = int(starts[0]), int(starts[-1]) + size
            before = min(margin, start)
            signal = self.filtered(stretch.signal(start - before, min(stop + margin, length)))
            times = stretch.times(start, stop)
            opens, closes = times[starts - start], times[starts - start + size - 1]
            truth = _truth(stretch.take, opens, closes)
            if not drifts:
                opens, closes = began + starts / rate, began + (starts + size - 1) / rate
            signal = signal[before : before + stop - start]
            if size < self.layout.size:
                signal = np.resize(signal, (self.layout.size, signal.shape[1]))
            yield _Piece(number, opens, closes + 1 / rate, truth, signal)


def _truth(take: Take, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    """The label of each window whose rows all have that one."""
    if not isinstance(take.labels, pd.Categorical):
        return np.full(len(opens), take.labels or None, object)
    time = times_of(take.lead)
    first, last = (np.searchsorted(time, moments + 1e-6, side="right") - 1 for moments in (opens, closes))
    codes = take.labels.codes[first[0] : last[-1] + 1]
    run_of_first, run_of_last = np.searchsorted(run_starts(codes), np.stack([first, last]) - first[0], side="right")
    names = np.array([*take.labels.categories, None], object)
    truth = names[np.where(run_of_first == run_of_last, codes[first - first[0]], -1)]
    spool.release(time, codes)
    return truth
