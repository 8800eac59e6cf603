"""Units of acceleration and rotation: from the header or the config, or else from the readings."""

import math
import re

import numpy as np

from harbench.data.recording import GRAVITY
from harbench.errors import UserError, suggest

ACC_UNITS = {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
GYRO_UNITS = {"rad/s": 1.0, "deg/s": math.pi / 180}
_SPELLINGS = {
    "m/s2": ("ms2", "ms-2", "mps2", "m/s/s", "m/sec2", "m/sâ2"),
    "g": ("gs", "g's", "gforce", "g-force"),
    "rad/s": ("rads", "rps", "rad/sec", "rads-1"),
    "deg/s": ("degs", "dps", "°/s", "o/s", "deg/sec", "degrees/s", "°/sec"),
}
_STANDARD = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
FASTEST_RAD_S = 20  # no limb keeps turning this fast, so larger readings are degrees


def standard_unit(text: str | None) -> str | None:
    squashed = re.sub(r"[\s^_*]", "", (text or "").lower().replace("²", "2"))
    unit = _STANDARD.get(squashed, squashed)
    return unit if unit in ACC_UNITS | GYRO_UNITS else None


def stated_scale(key: str, stated: str | float, units: dict[str, float], counts_per: str) -> float:
    """A number in the config is the sensor's counts per g, or per degree a second."""
    if not isinstance(stated, str):
        return units[counts_per] / stated
    if (unit := standard_unit(stated)) not in units:
        raise UserError(f"dataset.{key}: '{stated}' is not a unit. {suggest(stated, units)}")
    return units[unit]


def gravity_level(values: np.ndarray) -> float | None:
    """The size of the steady part of an acceleration, in its own units. None if there is none."""
    values = values[np.isfinite(values).all(axis=1) & values.any(axis=1)] if len(values) < 100_000 else _thin(values)
    if not len(values):
        return None
    low, middle, high = np.quantile(np.linalg.norm(values, axis=1), [0.25, 0.5, 0.75])
    size = min(64, len(values))
    blocks = values[: len(values) // size * size].reshape(-1, size, 3).mean(axis=1)
    steady = float(np.median(np.linalg.norm(blocks, axis=1)))
    if high - low < 0.4 * middle:
        return float(middle)
    return steady if steady > 0.45 * middle else None


def _thin(values: np.ndarray) -> np.ndarray:
    blocks = values[: len(values) // 64 * 64].reshape(-1, 64, 3)[:: len(values) // 64_000].reshape(-1, 3)
    return blocks[np.isfinite(blocks).all(axis=1) & blocks.any(axis=1)]


def infer_acc_unit(values: np.ndarray, where: str) -> str:
    level = gravity_level(values)
    for unit, scale in ACC_UNITS.items():
        if level and 0.6 < level * scale / GRAVITY < 1.7:
            return unit
    if level and level > 4 * GRAVITY:
        raise UserError(
            f"{where}: gravity reads about {level:.4g}, which fits neither g, mg nor m/s². "
            f"For raw counts, give the counts per g, as in dataset.acc_unit={2 ** round(math.log2(level))}."
        )
    return "m/s2"


def has_gravity(values: np.ndarray) -> bool:
    """For values in m/s²."""
    return (gravity_level(values) or 0) > 0.6 * GRAVITY


def infer_gyro_unit(streams: list[np.ndarray]) -> str:
    """Judged over all files at once: one of a person sitting still would pass for either unit."""
    sizes = [np.abs(values[:: max(1, len(values) // 50_000)]) for values in streams]
    peaks = [np.nanquantile(size, 0.99) for size in sizes if np.isfinite(size).any()]
    return "deg/s" if max(peaks, default=0) > FASTEST_RAD_S else "rad/s"
