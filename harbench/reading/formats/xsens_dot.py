"""The CSV files of Xsens (Movella) DOT, logged by the app or exported from the sensor."""

import math
import re
from dataclasses import replace

from harbench.data.sensors import GRAVITY
from harbench.reading.format import Source
from harbench.reading.schema import Axes, Schema
from harbench.reading.sources.file import Identity
from harbench.reading.table_format import TableFormat
from harbench.reading.tables.clocks import parse_moment
from harbench.reading.tables.names import squashed
from harbench.reading.tables.preamble import Preamble, cells_of

_EARTH_FIELD_UT = 50.0
_START = re.compile(r"(\d{4}-\d\d-\d\d)[ _T](\d\d:\d\d:\d\d)(?:[._](\d+))?(?: *(?:GMT|UTC)?([+-]\d\d:?\d\d))?")


class XsensDot(TableFormat):
    name = "xsens_dot"
    signature = r"^(?=.*\bPacket ?Counter\b).*\bSample ?Time ?Fine\b"

    def claims(self, source: Source) -> bool:
        """MT Manager's exports, under lines of `//`, have the same names but other units."""
        return super().claims(source) and not any(line.startswith("//") for line in source.lines)

    def identify(self, source: Source) -> Identity:
        return Identity(device=Preamble(source.lines)["DeviceTag"] or "Xsens DOT")

    def schema_of(self, source: Source) -> Schema:
        preamble = Preamble(source.lines)
        rows = (list(map(squashed, cells_of(line))) for line in source.lines)
        names = next((row for row in rows if "sampletimefine" in row), [])
        rate_hz = preamble.number("OutputRate") or None
        quantities = _quantities(names, rate_hz)
        if "mag" in quantities:
            source.report.assume(f"Xsens DOT's magnetic unit, the Earth's field, is taken as {_EARTH_FIELD_UT:g} µT.")
        if "linear" in quantities:
            source.report.assume("Xsens DOT's FreeAcc has no gravity, and its axes are the Earth's, not the sensor's.")
        schema = Schema(quantities, time="SampleTimeFine", time_unit="us", wraps_at=1 << 32, rate_hz=rate_hz)
        start = _START.match(preamble["StartTime"])
        moment = start and parse_moment(f"{start[1]} {start[2]}.{start[3] or 0}{start[4] or ''}")
        return replace(schema, start_s=moment.seconds, zone=moment.zone) if moment else schema


def _quantities(names: list[str], rate_hz: float | None) -> dict[str, Axes]:
    """Each mode has other columns. Some give the change of velocity and of attitude from one sample to the next."""
    quantities = {}
    if "accx" in names:
        quantities["acc"] = Axes("Acc_{}", "m/s2")
    elif "dv" in names and rate_hz:  # dv[1], dv[2] and dv[3]
        quantities["acc"] = Axes(names.index("dv"), GRAVITY / rate_hz)
    elif "freeaccx" in names:
        quantities["linear"] = Axes("FreeAcc_{}", "m/s2")
    if "gyrx" in names:
        quantities["gyro"] = Axes("Gyr_{}", "deg/s")
    elif "dqx" in names and rate_hz:  # a small turn's quaternion holds half its angle
        quantities["gyro"] = Axes("dq_{}", math.radians(1) / (2 * rate_hz))
    if "magx" in names:
        quantities["mag"] = Axes("Mag_{}", 1 / _EARTH_FIELD_UT)
    return quantities
