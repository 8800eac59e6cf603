"""A fitted model, with all that it needs to label new recordings."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harbench.config.method import Method
from harbench.config.trust import modules_named
from harbench.data.preprocess import Preprocess
from harbench.data.recording import Corpus, Layout, LoadReport
from harbench.data.timing import Stretch
from harbench.data.windows import WindowOptions, Windows, cut_windows
from harbench.errors import UserError, listing
from harbench.models.base import Model
from harbench.models.familiarity import Familiarity
from harbench.models.network import NetworkModel
from harbench.reporting import text
from harbench.shipping.analysis import Analysis, analyse
from harbench.shipping.inputs import Advance, Reader, Source, as_recording
from harbench.shipping.scanning import Scan, Scanner, are_long
from harbench.shipping.smoothing import Smoother

CANNOT_JUDGE = (
    "This model cannot judge whether movement is unfamiliar, so no window has that status: its folder keeps no record "
    "of the movement that it learnt from. Train it again to get one."
)
_READING_SHARE = 0.3  # of the progress bar


@dataclass
class Recogniser:
    """`layout` is that of the samples that go in, before preprocessing."""

    classes: list[str]
    layout: Layout
    stride: int
    preprocess: Preprocess
    method: Method
    model: Model
    untimed_rate_hz: float | None = None  # the rate that was given for training files without a time column
    folder: Path | None = None
    familiarity: Familiarity | None = None  # None where the model cannot judge it, as in older folders
    shortest: int | None = None  # the fewest samples that get a label, if fewer than a window's

    def predict(
        self,
        source: Source,
        *,
        smooth: int = 1,
        hmm: bool = False,
        bouts: bool = False,
        stride: int | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """A timeline: `file, start_s, end_s, predicted, confidence, status`, and `start, end` where there is a clock.

        `source` is a path, several paths, or a DataFrame, read as `dataset=files` would read it with the keys in
        `reading`. An array is taken as it is, in SI units at the model's rate: (samples, channels) for a recording,
        or (windows, channels, samples).
        """
        analysis = self.examine(source, reading, smooth, hmm, stride)
        _warn_of_losses(analysis.report)
        return analysis.timeline(bouts)

    def analyse(
        self, source: Source, *, smooth: int = 1, hmm: bool = False, stride: int | None = None, **reading: Any
    ) -> Analysis:
        """As `predict`, but with the summary, the days, the scores and the report as well as the timeline."""
        analysis = self.examine(source, reading, smooth, hmm, stride)
        _warn_of_losses(analysis.report)
        return analysis

    def predict_proba(self, source: Source, *, stride: int | None = None, **reading: Any) -> np.ndarray:
        """A row for each window, with a column for each of `classes`."""
        reader = self.reader(reading)
        _, scan = self._scan(reader, source, self.scanner(stride), _quietly)
        _warn_of_losses(reader.report)
        return scan.probabilities

    def examine(
        self,
        source: Source,
        reading: dict[str, Any],
        smooth: int = 1,
        hmm: bool = False,
        stride: int | None = None,
        advance: Advance | None = None,
    ) -> Analysis:
        """As `analyse`, but it tells `advance` the share done, and leaves its warnings in the analysis's report."""
        reader, scanner = self.reader(reading), self.scanner(stride)
        smoother = self.smoother(smooth, hmm, scanner.stride)
        stretches, scan = self._scan(reader, source, scanner, advance or _quietly)
        if self.familiarity is None:
            reader.report.warnings.append(CANNOT_JUDGE)
        probabilities, unfamiliar = smoother.whole(scan.probabilities, scan.unfamiliar, scan.stretch)
        smoothed = scan._replace(probabilities=probabilities, unfamiliar=unfamiliar)
        return analyse(stretches, smoothed, self.classes, reader.report, reader.options)

    def read(self, source: Source, **reading: Any) -> Corpus:
        """All of `source` in memory, at the model's rate and with its sensors. `predict` takes this too."""
        reader = self.reader(reading)
        recordings = list(map(as_recording, reader.stretches(source, _quietly)))
        for recording in recordings:
            self.check_gravity(recording.has_gravity, recording.file)
        return Corpus(recordings, self.layout.sensors, self.layout.rate_hz, reader.report)

    def as_corpus(self, values: np.ndarray) -> Corpus:
        """`read`, for an array."""
        return self.read(values)

    def label(self, corpus: Corpus, smooth: int = 1, stride: int | None = None) -> pd.DataFrame:
        """The timeline of what `read` gave."""
        return self.examine(corpus, {}, smooth, stride=stride).timeline()

    def probabilities(self, filtered: Corpus, stride: int | None = None) -> tuple[pd.DataFrame, np.ndarray]:
        """The table of a preprocessed corpus's windows, and their probabilities."""
        windows = cut_windows(filtered, WindowOptions(self.layout.size, self.scanner(stride).stride))
        return windows.table, self.judge(windows)[0]

    def reader(self, reading: dict[str, Any]) -> Reader:
        return Reader(self.layout, reading, self.untimed_rate_hz)

    def scanner(self, stride: int | None) -> Scanner:
        if stride is not None and stride < 1:
            raise UserError("The stride must be at least 1.")
        shortest = self.shortest or self.layout.size
        stride = stride or self.stride
        return Scanner(self.layout, stride, self.preprocess, self.judge, shortest, self._is_thread_safe())

    def smoother(self, smooth: int, hmm: bool, stride: int) -> Smoother:
        rate = self.layout.rate_hz
        return Smoother(smooth, hmm, len(self.classes), self.layout.size / rate, stride / rate)

    def check_gravity(self, present: bool, name: str) -> None:
        if present != self.layout.has_gravity and self.preprocess.keeps_gravity and self.layout.pick("acc"):
            learnt, found = ("without", "has") if present else ("with", "has no")
            raise UserError(
                f"The model learnt from acceleration {learnt} gravity, and {name} {found} gravity. Record the same "
                "kind, or if the units were misjudged, set dataset.acc_unit."
            )

    def judge(self, windows: Windows) -> tuple[np.ndarray, np.ndarray | None]:
        """The probabilities of preprocessed windows, and whether each is unfamiliar, if the model can tell."""
        feed = self.method.feed(windows).relabelled(windows.labels, self.classes)
        probabilities = self.model.predict_proba(feed, np.arange(len(windows)))
        return probabilities, self.familiarity.flags(windows, probabilities) if self.familiarity else None

    def _is_thread_safe(self) -> bool:
        """Of a user's own code, and of scikit-learn's, that is not known."""
        if not isinstance(self.model, NetworkModel):
            return False
        return all(module.startswith("harbench.") for module in modules_named(self.method.config))

    def _scan(self, reader: Reader, source: Source, scanner: Scanner, advance: Advance) -> tuple[list[Stretch], Scan]:
        stretches = reader.stretches(source, lambda share: advance(_READING_SHARE * share))
        files = [stretch.take.file or stretch.take.name for stretch in stretches]
        for stretch, file in zip(stretches, files):
            self.check_gravity(stretch.take.has_gravity, file)
        windowed = {file for stretch, file in zip(stretches, files) if scanner.count(stretch)}
        if not windowed:
            size, rate, longest = scanner.shortest, self.layout.rate_hz, max(map(len, stretches))
            raise UserError(
                f"The model needs {size / rate:.3g} s without a gap, "
                f"and the longest stretch has {longest / rate:.3g} s."
            )
        if short := sorted(set(files) - windowed):
            reader.report.warnings.append(f"Too short for one window, and left out: {listing(short)}.")
        if are_long(stretches) and isinstance(self.model, NetworkModel):
            self.model.prepare_for_many_windows()
        return stretches, scanner.scan(stretches, lambda share: advance(_READING_SHARE + (1 - _READING_SHARE) * share))


def _quietly(share: float) -> None:
    pass


def _warn_of_losses(report: LoadReport) -> None:
    for line in text.data_notes(vars(report) | {"mended": {}, "assumed": []}):
        warnings.warn(line, stacklevel=3)
