"""Rows that were sampled evenly but stamped as they arrived, several at once."""

import numpy as np

from harbench.data.recording import Stream, by_clock
from harbench.data.report import LoadReport
from harbench.data.spool import Spool, in_pieces
from harbench.reading.devices.tracks import Track

_LONGEST_PAUSE_S = 2.5
_FEWEST_BURSTS = 5
_BURSTS_PER_KNOT = 100


def hold_evenly(rows: dict[Track, Stream], report: LoadReport, store: Spool) -> None:
    """Give each track its rows, spaced evenly if they were stamped in bursts."""
    for streams in by_clock(rows):
        first = next(iter(streams.values()))
        time = first.time
        if time is not None and len(time):
            pieces = (first.only(piece) for piece in in_pieces(time, first.values))
            time = store.joined((_as_sampled(piece, report) for piece in pieces), "even")
        for track, stream in streams.items():
            track.hold(Stream(stream.values, time))


def _as_sampled(piece: Stream, report: LoadReport) -> np.ndarray:
    if (even := evenly_spaced(piece.stamps, piece.values)) is None:
        return piece.stamps
    report.mend("rows that were stamped in bursts, spaced evenly", len(even))
    return even


def evenly_spaced(time: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """The times at which the rows were sampled, or None if they are not stamped in bursts."""
    starts = _burst_starts(time, values)
    if starts is None:
        return None
    sizes, intervals = np.diff(starts, append=len(time)), np.diff(time[starts])
    period = np.median(intervals)
    usual = intervals < 2.5 * period
    step = intervals[usual].sum() / sizes[:-1][usual].sum()
    # A late burst is the larger for it. Time that neither neighbour accounts for had a burst that was lost.
    lost = intervals - step * np.maximum(sizes[:-1], sizes[1:]) > 0.75 * period
    runs = np.split(np.arange(len(starts)), np.flatnonzero(lost) + 1)
    return np.concatenate([_along_a_line(starts[run], sizes[run], time[starts[run]], step) for run in runs])


def _burst_starts(time: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    steps = np.diff(time)
    if len(steps) < 2 * _FEWEST_BURSTS or not steps.min() < 0.4 * steps.mean():
        return None
    mean = np.mean(steps[steps <= _LONGEST_PAUSE_S]) if (steps <= _LONGEST_PAUSE_S).any() else 0.0
    short, long = steps < 0.4 * mean, steps > 1.5 * mean
    is_bunched = short.mean() >= 0.45 and np.mean(~short & ~long) < 0.15 and long.sum() >= _FEWEST_BURSTS
    # Rows with the very same stamp are a coarse clock's, which is mended with the rest of the timing.
    if not is_bunched or np.mean(steps < 0) > 0.02 or steps.min() < -mean or np.mean(steps[short] == 0) > 0.9:
        return None
    changes = np.nan_to_num(np.abs(np.diff(values, axis=0)).sum(axis=1))
    within, between = changes[short], changes[long & (steps <= _LONGEST_PAUSE_S)]
    # If the pauses were real the readings would change more across them. Held values change less.
    runs_on = len(between) and 0.5 * within.mean() <= between.mean() <= 1.8 * within.mean()
    are_held = (
        np.mean(within > 0) < 0.5 and np.mean(changes > 0) > 0.8 * long.mean() and _one_change_each(changes, long)
    )
    return np.flatnonzero(np.r_[True, long]) if runs_on and not are_held else None


def _one_change_each(changes: np.ndarray, long: np.ndarray) -> bool:
    """An app that writes a row for every sensor's event repeats each value until that sensor's next one."""
    per_burst = np.bincount(np.cumsum(long), weights=changes > 0)
    return bool(np.mean(per_burst == 1) > 0.7)


def _along_a_line(starts: np.ndarray, sizes: np.ndarray, stamps: np.ndarray, step: float) -> np.ndarray:
    """Times for one run of bursts. The line bends now and then, to follow a clock that drifts."""
    rows = np.arange(starts[0], starts[-1] + sizes[-1])
    if len(starts) < 2 * _FEWEST_BURSTS:
        return stamps[0] + (rows - starts[0]) * step
    groups = np.array_split(np.arange(len(starts)), max(2, len(starts) // _BURSTS_PER_KNOT))
    knot_rows = np.array([starts[group].mean() for group in groups])
    knot_times = np.array([(stamps[group] - stamps[0]).mean() for group in groups])
    segment = np.searchsorted(knot_rows, rows).clip(1, len(groups) - 1) - 1
    slopes = np.diff(knot_times) / np.diff(knot_rows)
    return stamps[0] + knot_times[segment] + (rows - knot_rows[segment]) * slopes[segment]
