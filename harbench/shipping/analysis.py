"""All that a model found in some recordings."""

import os
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from harbench.data import spool, wear
from harbench.data.clock import times_of
from harbench.data.options import DataOptions
from harbench.data.recording import GRAVITY, LoadReport, Stream, Take, run_starts
from harbench.data.sensors import Block
from harbench.data.timing import Stretch
from harbench.files import write_csv, write_text
from harbench.reporting import figures, timeline_plot
from harbench.shipping import day_report, days, scoring, timeline
from harbench.shipping.scanning import Scan, is_long
from harbench.shipping.threads import map_in_threads
from harbench.shipping.timeline import Summary

_TRACE_STEPS = 1500


@dataclass
class Analysis:
    """`windows` is a timeline as `shipping.timeline` describes it, with each window's true label as `truth`."""

    classes: list[str]
    windows: pd.DataFrame
    enmo: dict[int, pd.DataFrame]  # for each take, as in `days.Day`
    traces: dict[int, timeline_plot.Trace]  # for the takes that the picture shows
    report: LoadReport
    options: DataOptions

    def timeline(self, bouts: bool = False) -> pd.DataFrame:
        """A row for each window, or for each bout."""
        return pd.concat(timeline.public_parts(self.bouts if bouts else self.windows))

    @cached_property
    def bouts(self) -> pd.DataFrame:
        return timeline.merge_bouts(self.windows)

    def summary(self) -> Summary:
        """The time in each activity, and the time that was flagged."""
        return timeline.summarise(self.bouts, self.classes)

    def daily(self) -> pd.DataFrame:
        """A row for each calendar day of each recording."""
        return days.daily_table(self._days, self.classes)

    def scores(self) -> scoring.Scores | None:
        """How well the predictions match the recordings' own labels. None if they have none."""
        return scoring.score(self.windows, self.classes, self.options)

    def write_timeline(self, path: str | os.PathLike[str], bouts: bool = False) -> None:
        write_csv(Path(path), timeline.public_parts(self.bouts if bouts else self.windows))

    def write_picture(self, path: str | os.PathLike[str]) -> None:
        figures.save(timeline_plot.timeline(self.bouts, self.classes, self.traces), Path(path))

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """One page that opens offline, with a strip for each day."""
        picture = timeline_plot.timeline(self.bouts, self.classes, self.traces)
        page = day_report.page(self._days, self.classes, self.summary(), self.scores(), picture, self.report)
        write_text(Path(path), page)

    @cached_property
    def _days(self) -> list[days.Day]:
        return list(days.split_days(self.bouts, self.enmo))


def analyse(
    stretches: list[Stretch], scan: Scan, classes: list[str], report: LoadReport, options: DataOptions
) -> Analysis:
    """The scanned windows as a timeline, with the wear of each take judged from its own rows."""
    own_stretches = defaultdict(list)
    for stretch in stretches:
        own_stretches[id(stretch.take)].append(stretch)
    takes = [own[0].take for own in own_stretches.values()]
    origins = np.array([own[0].stamps[0] for own in own_stretches.values()], float)
    take_of = np.repeat(np.arange(len(takes)), list(map(len, own_stretches.values())))[scan.stretch]
    status = np.where(scan.unfamiliar, timeline.STATUSES.index(timeline.UNFAMILIAR), 0)
    enmo = {}
    traces: dict[int, timeline_plot.Trace] = {}
    for rows in np.split(np.arange(len(take_of)), run_starts(take_of)[1:]):
        number = int(take_of[rows[0]])
        take, origin = takes[number], origins[number]
        accelerometers = _accelerometers(take)
        idle, enmo[number] = _wear(accelerometers, origin, take.has_gravity)
        middles = (scan.start[rows] + scan.end[rows]) / 2
        status[rows[np.isin(wear.epoch_at(middles), idle)]] = timeline.STATUSES.index(timeline.NOT_WORN)
        if accelerometers and len(traces) < timeline_plot.MOST_RECORDINGS:
            traces[number] = _trace(accelerometers[0], origin, scan.end[rows[-1]])
    windows = pd.DataFrame(
        {
            "file": pd.Categorical([take.file or take.name for take in takes])[take_of],
            "start_s": scan.start - origins[take_of],
            "end_s": scan.end - origins[take_of],
            "predicted": pd.Categorical.from_codes(scan.probabilities.argmax(1), classes),
            "confidence": scan.probabilities.max(1).astype(float),
            "recording": pd.Categorical([take.name for take in takes])[take_of],
            "status": pd.Categorical.from_codes(status, timeline.STATUSES),
            "truth": pd.Categorical(scan.truth),
            "take": take_of,
            "stretch": scan.stretch,
            "origin": origins[take_of],
            "zone": pd.Categorical([take.zone for take in takes])[take_of],
        }
    )
    return Analysis(classes, windows, enmo, traces, report, options)


def _accelerometers(take: Take) -> list[Stream]:
    return [stream for name, stream in take.streams.items() if Block.named(name).sensor == "acc"]


def _wear(accelerometers: list[Stream], origin: float, has_gravity: bool) -> tuple[np.ndarray, pd.DataFrame]:
    """The epochs in which any of the devices was not worn, and the first device's ENMO in the others."""
    found = [
        wear.Epochs.of(stream, map_in_threads if is_long(len(stream.values)) else map) for stream in accelerometers
    ]
    idle = np.concatenate([np.empty(0, int), *(epochs.number[epochs.not_worn()] for epochs in found)])
    if not found or not has_gravity:
        return idle, pd.DataFrame(np.empty((0, 3)), columns=["time_s", "samples", "mg"])
    first = found[0]
    worn, middles = ~np.isin(first.number, idle), (first.number + 0.5) * wear.EPOCH_S - origin
    return idle, pd.DataFrame({"time_s": middles[worn], "samples": first.samples[worn], "mg": first.enmo_mg[worn]})


def _trace(acceleration: Stream, first: float, last: float) -> timeline_plot.Trace:
    """The least and the greatest magnitude in each of some equal steps of time."""
    time, values = times_of(acceleration), acceleration.values
    steps = int(np.clip(len(time) // 4, 1, _TRACE_STEPS))
    low, high = np.full((2, steps), np.nan)
    for rows in spool.in_pieces(time, values):
        step = np.floor((time[rows] - first) * (steps / (last - first))).astype(int)
        magnitude, starts = np.sqrt(np.einsum("ij,ij->i", values[rows], values[rows])) / GRAVITY, run_starts(step)
        shown = (step[starts] >= 0) & (step[starts] < steps)
        np.fmin.at(low, step[starts][shown], np.minimum.reduceat(magnitude, starts)[shown])
        np.fmax.at(high, step[starts][shown], np.maximum.reduceat(magnitude, starts)[shown])
    return timeline_plot.Trace((np.arange(steps) + 0.5) * (last - first) / steps, low, high)
