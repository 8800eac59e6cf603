"""Mending the order and the repeats of a take's rows."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from harbench.data.recording import LoadReport, Stream, Take
from harbench.errors import UserError


def tidy(take: Take, max_gap_s: float, report: LoadReport) -> list[Take]:
    """Takes whose streams are finite and strictly rising in time; several, if the clock restarted."""
    sessions = {sensor: _sessions(stream, max_gap_s) for sensor, stream in take.streams.items()}
    count = count_restarts(take, [len(parts) for parts in sessions.values()], report) + 1
    takes = []
    for index in range(count):
        streams, labels = {}, take.labels
        for sensor, stream in take.streams.items():
            # Sensors of one table share its rows, which must be counted once.
            counted = stream is take.lead or stream.time is not take.lead.time
            rows, time = _usable_rows(stream, sessions[sensor][index], report if counted else LoadReport())
            if len(time) or stream is take.lead:
                streams[sensor] = Stream(stream.values[rows], time)
            if stream is take.lead and isinstance(take.labels, pd.Categorical):
                labels = take.labels[rows]
        name = take.name if count == 1 else f"{take.name}@{index + 1}"
        takes.append(replace(take, name=name, streams=streams, labels=labels))
    return [take for take in takes if take.rows]


def count_restarts(take: Take, sessions: list[int], report: LoadReport) -> int:
    """How often the take's clock restarts, given how many sessions each of its sensors has."""
    if len(set(sessions)) > 1:
        raise UserError(
            f"{take.name}: the clock restarts, but not equally often in each sensor's file, so they cannot be "
            "aligned. Save each session in files of its own."
        )
    report.mend("clock restarts, each starting a new recording", sessions[0] - 1)
    return sessions[0] - 1


def no_time_column(take: Take) -> UserError:
    return UserError(f"{take.file or take.name} has no time column. Give its rate, as in dataset.rate_hz=50.")


def times_of(stream: Stream) -> np.ndarray:
    assert stream.time is not None
    return stream.time


def _sessions(stream: Stream, max_gap_s: float) -> list[slice]:
    """Tell a clock that restarts from rows out of order: sorting would interleave the former's sessions."""
    time = times_of(stream)
    if _rises(time):
        return [slice(0, len(time))]
    timed = np.flatnonzero(np.isfinite(time))
    jumps = np.flatnonzero(np.diff(time[timed]) < -max_gap_s) + 1
    if len(jumps):
        order = np.argsort(time[timed], kind="stable")
        block = np.searchsorted(jumps, order, side="right")
        values = stream.values[timed[order]]
        is_copy = (np.diff(time[timed[order]]) == 0) & (values[1:] == values[:-1]).all(axis=1)
        if np.count_nonzero(np.diff(block[np.r_[True, ~is_copy]])) > 4 * (len(jumps) + 1):
            return [slice(start, stop) for start, stop in pairwise([0, *timed[jumps].tolist(), len(time)])]
    return [slice(0, len(time))]


def _rises(time: np.ndarray) -> bool:
    return bool((time[1:] > time[:-1]).all())


def _usable_rows(stream: Stream, session: slice, report: LoadReport) -> tuple[np.ndarray | slice, np.ndarray]:
    time, values = times_of(stream)[session], stream.values[session]
    if np.isfinite(values).all() and np.isfinite(time).all() and _rises(time):
        return session, time
    complete = np.isfinite(values).all(axis=1)
    report.drop("missing or unreadable value", np.count_nonzero(~complete))
    report.drop("missing or unreadable time", np.count_nonzero(complete & ~np.isfinite(time)))
    rows = np.flatnonzero(complete & np.isfinite(time))
    report.mend("rows out of order", np.count_nonzero(np.diff(time[rows]) < 0))
    rows = rows[np.argsort(time[rows], kind="stable")]
    time = time[rows]
    first = np.diff(time, prepend=-np.inf) > 0
    changed = np.r_[True, (values[rows[1:]] != values[rows[:-1]]).any(axis=1)][: len(rows)]
    if np.count_nonzero(first) > 1 and np.mean(changed & ~first) > 0.3:
        report.mend("rows spread evenly between the ticks of a coarse clock", np.count_nonzero(~first))
        return rows + session.start, _spread(time, np.flatnonzero(first))
    report.drop("repeated timestamp", np.count_nonzero(~first))
    return rows[first] + session.start, time[first]


def _spread(time: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Times for rows that share a tick, as when a 50 Hz file is stamped in whole seconds."""
    sizes = np.diff(starts, append=len(time))
    tick = np.median(np.diff(time[starts]))
    room = np.diff(time[starts], append=np.inf)
    opens = np.r_[True, room[:-1] > 2 * tick]
    closes = room > 2 * tick
    # The first and last tick of a stretch are only partly filled.
    step = np.where(opens | closes, tick / np.maximum(sizes, np.median(sizes)), np.minimum(room, 2 * tick) / sizes)
    step = np.minimum(step, room / sizes)
    offset = np.where(opens & ~closes, room - step * sizes, 0.0)
    return time + np.repeat(offset, sizes) + (np.arange(len(time)) - np.repeat(starts, sizes)) * np.repeat(step, sizes)
