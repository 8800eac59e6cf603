"""What an ActiGraph's file says of its device: the rate, the clock, and how counts become acceleration."""

import json
import re
import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harbench.data.sensors import GRAVITY
from harbench.data.zones import Zone
from harbench.reading.formats.actigraph_container import Record
from harbench.reading.tables.preamble import Preamble, fixed_zone

_METADATA, _PARAMETERS = 6, 21
_SCALE_KEY, _RATE_KEY = (0, 55), (1, 10)
_TICKS_AT_1970 = 621_355_968_000_000_000  # .NET counts tenths of a microsecond from the year 1
_SIX_G_MODELS = ("NEO", "CLE", "MRA")
_BY_MATRIX = 2  # a `calibrationMethod`
_USUAL_COUNTS_PER_G = 250


class Calibration(NamedTuple):
    """For devices that log their sensor's own counts, as the CentrePoint Insight watch does."""

    offsets: np.ndarray
    g_per_count: np.ndarray  # (3, 3), since each axis also feels a little of the others

    @classmethod
    def of(cls, content: bytes, rate_hz: int) -> "Calibration | None":
        """From calibration.json, as the maker's pygt3x takes it. None if the device has applied it already.

        Raises `ValueError` if it is needed and cannot be applied.
        """
        try:
            stated = json.loads(content)
            if stated.get("isCalibrated", True):
                return None
            if stated["calibrationMethod"] != _BY_MATRIX:
                raise ValueError("its method is unknown")
            offsets = np.array([stated[f"offset{axis}_{rate_hz}"] for axis in "XYZ"], float)
            pairs = [[min(row, column) + max(row, column) for column in "XYZ"] for row in "XYZ"]
            counts = np.array([[stated[f"sensitivity{pair}_{rate_hz}"] for pair in row] for row in pairs], float) / 100
        except KeyError as missing:
            raise ValueError(f"it has no {missing}") from None
        except (json.JSONDecodeError, UnicodeError, AttributeError, TypeError, OverflowError, RecursionError):
            raise ValueError("it is damaged") from None
        # Between two axes, a sensitivity is given as its difference from the usual one.
        is_across = ~np.eye(3, dtype=bool)
        counts += is_across * _USUAL_COUNTS_PER_G
        if not ((counts >= 1).all() and (np.abs(offsets) <= 0x8000).all()):
            raise ValueError("its numbers are impossible")
        return cls(offsets, 1 / counts - is_across / _USUAL_COUNTS_PER_G)

    def in_g(self, counts: np.ndarray) -> np.ndarray:
        """Rows of zeros, which stand for no data, stay so."""
        return (counts - self.offsets) @ self.g_per_count * counts.any(axis=1, keepdims=True)


@dataclass
class Device:
    """What info.txt says, and the log may say again."""

    rate_hz: int
    counts_per_g: float
    zone: Zone
    start_s: float | None
    last_s: float | None
    is_turned: bool  # one firmware of the wGT3X-BT had x and y turned by a right angle
    calibration: Calibration | None = None

    @classmethod
    def of(cls, info: Preamble) -> "Device":
        def seconds(name: str) -> float | None:
            ticks = info.number(name) or 0
            return round((ticks - _TICKS_AT_1970) / 1e7) if ticks > _TICKS_AT_1970 else None

        serial, scale = info["Serial Number"], info.number("Acceleration Scale") or 0
        return cls(
            rate_hz=_possible_rate(info.number("Sample Rate") or 0),
            counts_per_g=scale if scale >= 1 else 341 if serial.startswith(_SIX_G_MODELS) else 256,
            zone=fixed_zone(info["TimeZone"]),
            start_s=seconds("Start Date"),
            last_s=seconds("Last Sample Time"),
            is_turned=serial.startswith("MOS") and info["Firmware"] == "1.6.0",
        )

    def learn(self, record: Record) -> None:
        """The log's own word is all there is once info.txt, which comes last, is cut off."""
        if record.kind == _METADATA and (offset := re.search(rb'"UtcOffset":"([-+\d:]+)"', record.payload)):
            self.zone = self.zone if self.zone.name else fixed_zone(offset[1].decode())
        if record.kind == _PARAMETERS:
            whole = record.payload[: len(record.payload) // 8 * 8]
            values = {(space, key): value for space, key, value in struct.iter_unpack("<HHi", whole)}
            self.rate_hz = self.rate_hz or _possible_rate(values.get(_RATE_KEY, 0))
            exponent, fraction = divmod(values.get(_SCALE_KEY, 0), 1 << 24)
            if 1 <= (scale := fraction * 2.0 ** (exponent - 23)) <= 0x8000:
                self.counts_per_g = scale

    def acceleration(self, counts: np.ndarray) -> np.ndarray:
        """In m/s², from (samples, 3)."""
        if self.calibration:
            return (GRAVITY * self.calibration.in_g(counts)).astype(np.float32)
        values = counts * np.float32(GRAVITY / self.counts_per_g)
        return values[:, [1, 0, 2]] * np.array([1, -1, 1], np.float32) if self.is_turned else values


def _possible_rate(rate_hz: float) -> int:
    return int(rate_hz) if 1 <= rate_hz <= 4096 else 0
