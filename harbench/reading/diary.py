"""Tables of start, end and label, as diaries and annotation tools write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.parquet

from harbench.data.recording import NAIVE, composed
from harbench.errors import UserError, listing
from harbench.reading.file import NoReadings
from harbench.reading.format import Source
from harbench.reading.tables.clocks import DAY, parse_moment
from harbench.reading.tables.containers import PARQUET, XLSX, read_sheets, refusing_damage, text_rows
from harbench.reading.tables.dialect import DELIMITERS, as_number, split_line
from harbench.reading.tables.names import ROLES, axis_named, meanings, split_unit
from harbench.reading.tables.times import TIME_UNITS, is_serial_date, serial_seconds, unix_unit
from harbench.reading.text import detect_encoding
from harbench.reading.zones import UTC

MAX_BYTES = 64 << 20
_TITLE_ROWS = 40
# Within a field, earlier spellings win.
_FIELDS = meanings(
    start="start starttime begin begintime onset from startdatetime starttimestamp timestart tstart started startat "
    "startseconds beginning",
    end="end endtime stop stoptime offset to until finish enddatetime endtimestamp timeend tend ended endat "
    "endseconds finishtime",
    duration="duration length",
    label="label activity activityname activitylabel class behavior behaviour annotation action labels event category "
    "description text value type",
    file="file filename recording mediafile path filepath recordingid",
    subject=" ".join(word for word, role in ROLES.items() if role == "subject"),
    date="date day startdate",
    end_date="enddate",
)
_TIME_FORMAT = re.compile(r"(?i)\s*-?\s*\b(hh:mm:ss\S*|ss\.msec)$")  # ELAN writes it after the column's name
_SECONDS_PER = TIME_UNITS | {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0, "msec": 1e-3}
_TIME_ALONE = re.compile(r"(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


class Time(NamedTuple):
    """A cell's possible meanings, in seconds; NaN for those that it cannot have."""

    elapsed: float = np.nan  # since the recording began
    of_day: float = np.nan
    dated: tuple[float, float] = (np.nan, np.nan)  # with the day first, and with the month first
    zone: str | None = None


@dataclass
class Entry:
    """One row. `file` and `subject` are empty where it does not say whose it is."""

    line: int
    start: Time
    end: Time
    label: str
    file: str = ""
    subject: str = ""


@dataclass
class Diary:
    name: str
    entries: list[Entry]
    has_serial_dates: bool = False  # or so it seems: their numbers could be seconds too


def looks_like_diary(source: Source) -> bool:
    """Whether a text file's header names a start, an end and a label, and no readings."""
    rows = _split(source.lines[:_TITLE_ROWS])
    found = _find_header(rows)
    return found is not None and not any(map(axis_named, rows[found[0]]))


def read_diary(source: Source) -> Diary:
    name, rows = str(source.file.name), _rows(source)
    first, columns = _find_header(rows) or _without_header(rows, name)
    header = rows[first] if first >= 0 else []
    scales = {field: _scale(header, column) for field, column in columns.items()}
    is_media_time = bool(header and _TIME_FORMAT.search(header[columns["start"]]))
    entries, unusable = [], []
    for line, row in enumerate(rows[first + 1 :], first + 2):
        cells = {field: row[column].strip() if column < len(row) else "" for field, column in columns.items()}
        if entry := _entry(line, cells, scales):
            if is_media_time:
                entry.start = entry.start._replace(of_day=np.nan)
            entries.append(entry)
        elif any(cells.values()) and row != header:
            unusable.append(line)
    if len(unusable) > max(3, len(entries)) or not entries:
        cause = f", line {unusable[0]}: '{listing(rows[unusable[0] - 1], 6)}' is no" if unusable else " has no row of"
        raise UserError(f"dataset.labels: {name}{cause} start, end and label. Times are clock times, or seconds.")
    if unusable:
        source.report.warnings.append(f"{name}: no start, end and label could be read in line(s) {listing(unusable)}.")
    if not _are_serial_dates(entries):
        return Diary(name, entries)
    dated = [replace(entry, start=_as_serial_date(entry.start), end=_as_serial_date(entry.end)) for entry in entries]
    return Diary(name, dated, has_serial_dates=True)


def _are_serial_dates(entries: Sequence[Entry]) -> bool:
    """As seconds, they would be labels of under a second, all some hours into the recording."""
    numbers = np.array([(entry.start.elapsed, entry.end.elapsed) for entry in entries])
    return all(map(is_serial_date, numbers.flat)) and bool(np.median(np.diff(numbers)) < 1)


def _as_serial_date(time: Time) -> Time:
    seconds = round(float(serial_seconds(np.asarray(time.elapsed))), 3)
    return time._replace(dated=(seconds, seconds), zone=NAIVE)


def _rows(source: Source) -> list[list[str]]:
    file = source.file
    if file.path.stat().st_size > MAX_BYTES:
        raise UserError(
            f"dataset.labels: {file.name} is over the limit of {MAX_BYTES >> 20} MB. Is it a table of labels?"
        )
    if source.head.startswith(XLSX):
        sheets = [text_rows(sheet) for sheet in read_sheets(file).values()]
        return next((rows for rows in sheets if _find_header(rows)), sheets[0])
    if source.head.startswith(PARQUET):
        with refusing_damage(file):
            frame = pyarrow.parquet.read_table(file.path).to_pandas()
        return [list(map(str, frame)), *text_rows(frame.astype(object).where(frame.notna(), ""))]
    try:
        return _split(file.path.read_text(detect_encoding(file, source.keys.encoding, source.report)).split("\n"))
    except NoReadings as reason:
        raise UserError(f"dataset.labels: {file.name} is {reason}. Save it as CSV or xlsx.") from None


def _split(lines: Sequence[str]) -> list[list[str]]:
    """With the delimiter that shows a header, or else with the first that gives three cells."""
    heads = {delimiter: [split_line(line, delimiter) for line in lines[:_TITLE_ROWS]] for delimiter in DELIMITERS}
    with_header = (delimiter for delimiter, rows in heads.items() if _find_header(rows))
    with_cells = (delimiter for delimiter, rows in heads.items() if any(len(row) >= 3 for row in rows))
    delimiter = next(with_header, None) or next(with_cells, ",")
    return [split_line(line, delimiter) for line in lines]


def _find_header(rows: Sequence[Sequence[str]]) -> tuple[int, dict[str, int]] | None:
    for number, row in enumerate(rows[:_TITLE_ROWS]):
        names = [split_unit(_TIME_FORMAT.sub("", cell))[0] for cell in row[:200]]
        columns = {field: names.index(word) for word, field in reversed(_FIELDS.items()) if word in names}
        if "start" not in columns and {"date", "end_date"} <= set(columns):
            columns["start"], columns["end"] = columns.pop("date"), columns.pop("end_date")
        if "start" in columns and "label" in columns and ("end" in columns or "duration" in columns):
            return number, columns
    return None


def _without_header(rows: Sequence[Sequence[str]], name: str) -> tuple[int, dict[str, int]]:
    """Two times and a label, in either order, as Audacity writes them."""
    row = next((row for row in rows if any(cell.strip() for cell in row)), [])
    kinds = "".join("t" if _time(cell.strip(), 1.0) else "w" for cell in row if cell.strip())
    if len(row) == 3 and kinds in ("ttw", "ttt", "wtt"):
        return -1, dict(zip(("label", "start", "end") if kinds == "wtt" else ("start", "end", "label"), range(3)))
    raise UserError(
        f"dataset.labels: {name} needs the columns start, end and label, with file or subject where needed. "
        f"Its first row is: {listing(row) or 'empty'}."
    )


def _scale(header: Sequence[str], column: int) -> float:
    return _SECONDS_PER.get(split_unit(header[column])[1] or "", 1.0) if header else 1.0


def _entry(line: int, cells: dict[str, str], scales: dict[str, float]) -> Entry | None:
    date = cells.get("date", "").removesuffix(" 00:00:00")
    start = _time(cells["start"], scales["start"], date)
    if cells.get("end") or "duration" not in cells:
        end = _time(cells["end"], scales["end"], cells.get("end_date", "").removesuffix(" 00:00:00") or date)
        if start and end and date and "end_date" not in cells and end.dated[0] < start.dated[0]:  # past midnight
            end = _later(end, DAY)
    else:
        duration = _time(cells["duration"], scales["duration"])
        end = start and duration and _later(start, duration.elapsed)
    if not (start and end and cells["label"]):
        return None
    return Entry(line, start, end, _spelt(cells["label"]), cells.get("file", ""), _spelt(cells.get("subject", "")))


def _spelt(name: str) -> str:
    """A spreadsheet's 3.0 is 3."""
    return composed(re.sub(r"^(\d+)\.0$", r"\1", name))


def _later(time: Time, seconds: float) -> Time:
    day_first, month_first = time.dated
    return Time(time.elapsed + seconds, time.of_day + seconds, (day_first + seconds, month_first + seconds), time.zone)


def _time(cell: str, scale: float, date: str = "") -> Time | None:
    if (number := as_number(cell)) is not None:
        if unit := unix_unit(number):
            return Time(dated=(number * TIME_UNITS[unit],) * 2, zone=UTC)
        return Time(elapsed=number * scale)
    if alone := _TIME_ALONE.fullmatch(cell):
        time = _time_alone(alone)
        if not date or np.isnan(time.of_day):
            return time
        midnight = _time(f"{date} 00:00:00", scale)
        return midnight and _later(midnight, time.of_day)
    return _dated(cell)


def _time_alone(match: re.Match[str]) -> Time:
    """10:05 is five past ten, or ten minutes into the recording."""
    first, second, third = int(match[1]), int(match[2]), int(match[3] or 0)
    fraction = float(f"0.{(match[4] or '.0')[1:]}")
    hour = first % 12 + 12 * (match[5].lower() == "p") if match[5] else first
    of_day = hour * 3600 + second * 60 + third + fraction if hour <= 24 and (match[3] or not match[4]) else np.nan
    elapsed = (first * 3600 + second * 60 + third if match[3] else first * 60 + second) + fraction
    return Time(np.nan if match[5] else elapsed, of_day)


def _dated(cell: str) -> Time | None:
    if ":" not in cell:
        return None
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ][\d:.]+", cell):  # the usual case, spared the general parser
        seconds = (pd.to_datetime(cell, format="ISO8601", errors="coerce") - pd.Timestamp(0)).total_seconds()
        return Time(dated=(seconds, seconds), zone=NAIVE) if np.isfinite(seconds) else None
    first, second = (parse_moment(cell, day_first) for day_first in (True, False))
    if not first or not second or first.zone is None:
        return None
    return Time(dated=(first.seconds, second.seconds), zone=first.zone)
