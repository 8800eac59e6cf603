"""ActiLife's exports of raw acceleration and of the Link's IMU."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from harbench.data.runs import run_starts
from harbench.data.zones import NAIVE, NO_CLOCK
from harbench.reading.format import Piece, Source
from harbench.reading.formats.actigraph import SLEEP_FILLED
from harbench.reading.schema import Axes, Schema
from harbench.reading.sources.file import Identity, NoReadings
from harbench.reading.table_format import TableFormat
from harbench.reading.tables.clocks import parse_moment
from harbench.reading.tables.preamble import Preamble, cells_of, numbers_of

_TITLE = r"Data (Table )?File Created By ActiGraph"
_NAMED = {
    "acc": Axes("Accelerometer {}", "g"),
    "gyro": Axes("Gyroscope {}", "deg/s"),
    "mag": Axes("Magnetometer {}", "uT"),
}
_NUMBERED = {"acc": Axes(("Axis2", "Axis1", "Axis3"), "g")}  # older versions count the axes from the vertical, y
_WHOLE_STAMP = re.compile(r"\d.*[ T]\d\d?:\d\d:\d\d[.,:]\d")  # a spreadsheet drops the date, or the fraction


class ActigraphCsv(TableFormat):
    name = "actigraph_csv"
    signature = rf"{_TITLE}|^\W*(Timestamp\W+)?Accelerometer X\W+Accelerometer Y\W+Accelerometer Z\W+Temperature\W+Gyro"

    def identify(self, source: Source) -> Identity:
        return Identity(device="ActiGraph")

    def schema_of(self, source: Source) -> Schema:
        rule = next((n for n, line in enumerate(source.lines[:20]) if re.fullmatch(r'"?-{20,}\W*', line)), -1)
        above, rows = source.lines[: rule + 1], source.lines[rule + 1 :]
        title, preamble = " ".join(above), Preamble(above)
        if re.search("[1-9]", preamble["Epoch Period"]):
            raise NoReadings("activity counts for each epoch, not acceleration: export it from ActiLife as raw")
        stated_hz = re.search(r"\bat (\d{1,4}) Hz", title)
        date_format = re.search(r"date format ([dMy][dMy\W]*[dMy])", title)
        order = "".join(dict.fromkeys(re.findall("[dMy]", date_format[1]))) if date_format else "Mdy"
        schema = Schema(
            day_first=order.startswith("d") if date_format else None,
            rate_hz=float(stated_hz[1]) or None if stated_hz else None,
            zone=NAIVE,
        )
        written = [(number, line) for number, line in enumerate(rows, rule + 1) if cells_of(line)]
        if not written:
            raise NoReadings("no rows")
        first_row, first_line = written[0]
        if re.search("Axis|Accelerometer", first_line, re.IGNORECASE):
            schema = replace(schema, quantities=_NUMBERED if "axis1" in first_line.lower() else _NAMED)
        else:
            first_axis = 0 if numbers_of(first_line) else 1
            schema = replace(schema, quantities={"acc": Axes(first_axis, "g")}, skip_lines=first_row)
        if any(_WHOLE_STAMP.match(cells_of(line)[0]) for _, line in written):
            return replace(schema, time=0)
        start_s = _start_s(preamble, order)
        return replace(schema, start_s=start_s, zone=NO_CLOCK if start_s is None else NAIVE)

    def pieces(self, source: Source) -> Iterator[Piece]:
        """The export fills idle sleep without a mark, so whole seconds of one value are counted as that."""
        previous, repeats = np.full((1, 3), np.nan), 0
        for piece in super().pieces(source):
            if "acc" in piece.streams and piece.rate_hz and len(values := piece.streams["acc"].values):
                rows = np.concatenate([previous, values])
                starts = run_starts(*rows.T)
                lengths = np.diff(starts, append=len(rows)) - 1
                lengths[0] += repeats
                per_second = round(piece.rate_hz)
                seconds = (lengths // per_second)[rows[starts].any(axis=1)].sum()
                source.report.mend(SLEEP_FILLED, seconds * per_second)
                previous, repeats = values[-1:], lengths[-1] % per_second
            yield piece


def _start_s(preamble: Preamble, order: str) -> float | None:
    """`order` holds d, M and y as the date has them."""
    date, time = preamble["Start Date"], re.sub(r"^(\d\d?)\.(\d\d)\.", r"\1:\2:", preamble["Start Time"])
    spellings = [date]  # a spreadsheet may have rewritten it in an order of its own
    if len(numbers := re.findall(r"\d+", date)) == len(order) == 3:
        parts = dict(zip(order, map(int, numbers)))
        spellings.insert(0, f"{parts['y'] + 2000 * (parts['y'] < 100)}-{parts['M']}-{parts['d']}")
    moments = (parse_moment(f"{spelt} {time}", day_first=order.startswith("d")) for spelt in spellings)
    return next((moment.seconds for moment in moments if moment), None)
