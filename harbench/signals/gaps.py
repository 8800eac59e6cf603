"""From a tidy take to its unbroken stretches, each a regular signal that is made when it is asked for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harbench.data import spool
from harbench.data.labels import Span, spans_of
from harbench.data.options import DataOptions
from harbench.data.rates import RATE_TOLERANCE, longest_hole
from harbench.data.recording import Recording, Stream, Take
from harbench.data.report import LoadReport
from harbench.data.spool import Spool, in_pieces, release, rows_at
from harbench.data.zones import DAY_S
from harbench.errors import UserError
from harbench.signals.resampling import resample

_LONG_HOLE_S = 60


@dataclass
class Stretch:
    """The `rows` of a take's leading stream that run without a gap, as a signal at `rate_hz`.

    The signal is made part by part, so the take may be far larger than the memory.
    """

    take: Take
    rows: slice
    sensors: tuple[str, ...]
    rate_hz: float
    keep_rows: bool = False  # however uneven the clock is
    grid_from: float | None = None  # where a live stream's grid began, since its first rows are forgotten

    @property
    def stamps(self) -> np.ndarray:
        return self.take.lead.stamps[self.rows]

    @cached_property
    def began(self) -> float:
        return float(self.stamps[0]) if self.grid_from is None else self.grid_from

    @cached_property
    def as_recorded(self) -> bool:
        """Whether the leading stream's rows are the samples, rather than being put on a regular grid."""
        if self.keep_rows or self.grid_from is not None:
            return self.keep_rows
        near_the_rate = abs(len(self.stamps) - 1 - self._grid_steps) <= RATE_TOLERANCE * self._grid_steps
        return near_the_rate and all(np.all(np.abs(steps * self.rate_hz - 1) < 0.55) for steps in _steps(self.stamps))

    @cached_property
    def _grid_steps(self) -> float:
        return (float(self.stamps[-1]) - self.began) * self.rate_hz

    def __len__(self) -> int:
        return len(self.stamps) if self.as_recorded else int(self._grid_steps + 1e-3) + 1

    @property
    def piece_samples(self) -> int:
        """How many samples to make at once."""
        return max(int(spool.PIECE_ROWS / max(len(self.stamps) / len(self), 1)), 1)

    def times(self, start: int, stop: int) -> np.ndarray:
        """When those samples were, on the take's clock."""
        return self.stamps[start:stop] if self.as_recorded else self.began + np.arange(start, stop) / self.rate_hz

    def signal(self, start: int, stop: int) -> np.ndarray:
        """Those samples, as (samples, channels)."""
        grid = self.times(start, stop)
        streams = [_between(self.take.streams[name], self.stamps[0], self.stamps[-1]) for name in self.sensors]
        signal = np.hstack([resample(stream, grid, self.rate_hz) for stream in streams], dtype=np.float32)
        if len(self.stamps) > spool.PIECE_ROWS:
            release(self.stamps, *(array for stream in streams for array in (stream.values, stream.time)))
        return signal

    def spans(self) -> list[Span]:
        """The labelled runs of samples. Each sample has the label of the row that is nearest to it."""
        of_rows = spans_of(self.take.labels, self.rows)
        if self.as_recorded or not of_rows:
            return of_rows
        edges, time = np.array([span[:2] for span in of_rows]), self.stamps
        between = (time[np.maximum(edges - 1, 0)] + time[np.minimum(edges, len(time) - 1)]) / 2
        # Rounding may put the estimate one sample out, so those around it are compared as `times` gives them.
        nearly = np.floor((between - self.began) * self.rate_hz).astype(int)
        samples = nearly - 1 + sum(self.began + (nearly + step) / self.rate_hz <= between for step in (-1, 0, 1))
        samples = np.where(edges == 0, 0, np.where(edges == len(time), len(self), np.minimum(samples, len(self))))
        return [Span(start, stop, span.label) for (start, stop), span in zip(samples.tolist(), of_rows) if start < stop]

    def recording(self, name: str, spans: list[Span], store: Spool, with_times: bool = False) -> Recording:
        """All the signal, in the spool. Those with labels lie end to end there, to be cut into windows as they are."""
        take, step = self.take, self.piece_samples
        pieces = [(start, min(start + step, len(self))) for start in range(0, len(self), step)]
        signal = store.joined((self.signal(*piece) for piece in pieces), lane=bool(spans))
        times = store.joined(self.times(*piece) - self.began for piece in pieces) if with_times else None
        owner = (take.subject, take.device, take.position)
        return Recording(
            name,
            signal,
            spans,
            *owner,
            take.has_gravity,
            take.source,
            self.began,
            times,
            take=take.name,
            zone=take.zone,
        )


def split_at_gaps(
    take: Take, sensors: tuple[str, ...], rate_hz: float, options: DataOptions, report: LoadReport
) -> list[Stretch]:
    """The take's unbroken stretches, with what that drops and mends told to the report."""
    found = [
        Stretch(take, slice(*rows), sensors, rate_hz, keep_rows=options.timing == "rows")
        for rows in unbroken_rows(take, sensors, options.max_gap_s)
    ]
    if options.max_gap_s > _LONG_HOLE_S:
        _refuse_endless_holes([stretch for stretch in found if not stretch.keep_rows], options.max_gap_s)
    report.drop("alone between gaps, or outside another sensor's time", take.rows - sum(len(s.stamps) for s in found))
    report.mend("long gaps, each ending a recording", max(len(found) - 1, 0))
    for stretch in found:
        if not stretch.as_recorded:
            holes = sum(np.count_nonzero(steps > 1.75 * np.median(steps)) for steps in _uneven_steps(stretch.stamps))
            report.mend("short holes filled", holes)
            report.mend("recordings put on a regular grid", 1)
    return found


def _refuse_endless_holes(stretches: list[Stretch], max_gap_s: float) -> None:
    filled_s = sum(steps[steps > _LONG_HOLE_S].sum() for each in stretches for steps in _steps(each.stamps))
    recorded_s = sum(each.stamps[-1] - each.stamps[0] for each in stretches) - filled_s
    if filled_s > max(DAY_S, recorded_s):
        raise UserError(
            f"{stretches[0].take.source}: dataset.max_gap_s={max_gap_s:g} would fill {filled_s / DAY_S:,.1f} days that "
            "have no readings. The limit is one day, or as long as the readings last. Lower it."
        )


def _uneven_steps(time: np.ndarray) -> Iterator[np.ndarray]:
    return (steps for steps in _steps(time) if steps.max() > 1.75 * steps.min())


def unbroken_rows(take: Take, sensors: tuple[str, ...], max_gap_s: float) -> list[tuple[int, int]]:
    """The (start, stop) rows of the leading stream in which it, and each of `sensors`, runs without a gap."""
    lead = take.lead.stamps
    clocks = {id(s.time): s.stamps for s in [take.lead, *(take.streams[name] for name in sensors)]}.values()
    if any(len(time) < 2 for time in clocks):
        return []
    covers = [_covered_rows(time, lead, max_gap_s) for time in clocks]
    edges = np.unique(np.concatenate(covers, axis=None))
    starts, stops = edges[:-1], edges[1:]
    usable = stops - starts > 1
    for opened, closed in covers:
        usable &= np.searchsorted(opened, starts, side="right") > np.searchsorted(closed, starts, side="right")
    return list(zip(starts[usable].tolist(), stops[usable].tolist()))


def _covered_rows(time: np.ndarray, lead: np.ndarray, max_gap_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops of the rows of `lead` that lie beside each unbroken run of `time`."""
    if time is lead and all(steps.max() <= max_gap_s for steps in _steps(time)):
        return np.array([0]), np.array([len(lead)])
    step = float(np.median([np.median(steps) for steps in _steps(time)]))
    resumed, paused = [time[:1].copy()], []
    for rows in in_pieces(time, overlap=1):
        breaks = np.flatnonzero(np.diff(time[rows]) > longest_hole(1 / step, max_gap_s))
        resumed.append(time[rows][breaks + 1])
        paused.append(time[rows][breaks])
    starts = rows_at(lead, np.concatenate(resumed) - step)
    return starts, rows_at(lead, np.concatenate([*paused, time[-1:]]) + step, side="right")


def _steps(time: np.ndarray) -> Iterator[np.ndarray]:
    return (np.diff(time[rows]) for rows in in_pieces(time, overlap=1))


def _between(stream: Stream, first: float, last: float) -> Stream:
    start = min(int(np.searchsorted(stream.stamps, first)), len(stream.values) - 1)
    return stream.only(slice(start, max(int(np.searchsorted(stream.stamps, last, side="right")), start + 1)))
