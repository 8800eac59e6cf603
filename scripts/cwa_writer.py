"""Writes Axivity .cwa files of any length, for benchmarks and tests."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from harbench.data.sensors import GRAVITY
from harbench.reading.formats.axivity import BLOCK, HEADER_BYTES

_AX6_SCALES = 4 << 13 | 2 << 10  # 4,096 counts a g, and 2,000 deg/s


def write_cwa(
    path: Path,
    pieces: Iterable[np.ndarray],
    start: str = "2024-03-04 09:00:00",
    rate_hz: float = 100,
    true_hz: float | None = None,
    packed: bool = True,
    notes: str = "",
) -> Path:
    """`pieces` have three columns in m/s², or for an AX6 three more in rad/s. Whole blocks are written, as on a device.

    `rate_hz` is 3,200 halved some times, and `true_hz` is the rate at which the sensor really runs.
    """
    rate_code = 1 << 6 | 15 - round(np.log2(3200 / rate_hz))
    done, rest = 0, None
    with path.open("wb") as file:
        for piece in pieces:
            if rest is None:
                file.write(_header(piece.shape[1] == 6, rate_code, notes))
            rows = piece if rest is None else np.concatenate([rest, piece])
            blocks = _filled(rows, packed)
            rest = rows[blocks["count"].sum() :]
            blocks["magic"], blocks["length"], blocks["rate_code"] = b"AX", BLOCK.itemsize - 4, rate_code
            blocks["sequence"] = done + np.arange(len(blocks))
            elapsed_s = blocks["sequence"].astype(np.float64) * blocks["count"] / (true_hz or rate_hz)
            _stamp(blocks, pd.Timestamp(start) + pd.to_timedelta(elapsed_s, "s"), rate_hz)
            blocks["checksum"] -= blocks.view("<u2").reshape(-1, 256).sum(axis=1, dtype=np.uint16)
            file.write(blocks.tobytes())
            done += len(blocks)
    return path


def _header(is_ax6: bool, rate_code: int, notes: str) -> bytes:
    header = bytearray(b"MD\xfc\x03".ljust(64, b"\0") + notes.encode().ljust(HEADER_BYTES - 64))
    header[4], header[35], header[36] = 0x64 * is_ax6, 2 * is_ax6, rate_code
    return bytes(header)


def _filled(rows: np.ndarray, packed: bool) -> np.ndarray:
    acc_g = rows[:, :3] / GRAVITY
    if rows.shape[1] == 6:
        layout, capacity, scales = 0x62, 40, _AX6_SCALES
        samples = np.hstack([np.degrees(rows[:, 3:]) * 0x8000 / 2000, 4096 * acc_g]).round().astype("<i2")
    elif packed:
        layout, capacity, scales, samples = 0x30, 120, 0, _packed(np.round(256 * acc_g).astype(np.int64))
    else:
        layout, capacity, scales, samples = 0x32, 80, 0, np.round(256 * acc_g).astype("<i2")
    blocks = np.zeros(len(rows) // capacity, BLOCK)
    blocks["layout"], blocks["count"], blocks["scales"] = layout, capacity, scales
    blocks["samples"] = np.ascontiguousarray(samples[: len(blocks) * capacity]).view("<i2").reshape(-1, 240)
    return blocks


def _packed(counts: np.ndarray) -> np.ndarray:
    exponent = np.searchsorted([512, 1024, 2048], np.abs(counts).max(axis=1), side="right")
    x, y, z = (counts >> exponent[:, None] & 0x3FF).T
    return (exponent << 30 | z << 20 | y << 10 | x).astype("<u4")


def _stamp(blocks: np.ndarray, when: pd.DatetimeIndex, rate_hz: float) -> None:
    """Each block's stamp is that of its first sample."""
    fields = (when.year - 2000, when.month, when.day, when.hour, when.minute, when.second)
    blocks["stamp"] = sum(np.asarray(field, np.int64) << shift for field, shift in zip(fields, (26, 22, 17, 12, 6, 0)))
    fraction = np.asarray(when.microsecond, np.int64) * 0x8000 // 1_000_000
    blocks["fraction"] = 0x8000 | fraction
    blocks["stamped_sample"] = -(fraction * int(rate_hz) >> 15)
