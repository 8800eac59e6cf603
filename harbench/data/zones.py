"""How a recording's seconds lie on the calendar."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

DAY_S = 86_400
_LAST_SECOND = 9e9  # pandas' calendar ends soon after


@dataclass(frozen=True, order=True)
class Zone:
    """The zone in which Unix seconds are shown: an IANA `name`, or an offset such as +01:00.

    `NAIVE` and `NO_CLOCK` have no name. `changes` holds each instant at which a file's own offset changed, with the
    new offset in seconds.
    """

    name: str = ""
    has_dates: bool = True
    changes: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, given: "Zone | str | None") -> "Zone":
        """Users' formats and datasets may give a zone's name, or None for `NO_CLOCK`."""
        return NO_CLOCK if given is None else cls(given) if isinstance(given, str) else given

    @classmethod
    def at_offset(cls, seconds: float) -> "Zone":
        """The zone that is always this far ahead of UTC."""
        return cls(_offset_text(seconds)) if seconds else UTC

    @cached_property
    def tzinfo(self) -> tzinfo:
        """The zone before any of its `changes`. Raises if there is none of its name."""
        if self.name[:1] not in ("", "+", "-"):
            return ZoneInfo(self.name)
        return timezone(datetime.strptime(self.name or "Z", "%z").utcoffset() or timedelta())

    @property
    def exists(self) -> bool:
        """Whether its name is that of a zone or an offset."""
        try:
            return bool(self.name and self.tzinfo)
        except (ValueError, KeyError, OSError):
            return False

    def otherwise(self, other: "Zone") -> "Zone":
        """This zone, or the other if this has no dates."""
        return self if self.has_dates else other

    def then(self, changes: list[tuple[float, float]]) -> "Zone":
        """With these offsets from these instants on. Those that change nothing are left out."""
        kept = [(-np.inf, self.wall_offset(-np.inf))]
        for since, offset in sorted([*self.changes, *changes]):
            if offset != kept[-1][1]:
                kept.append((since, offset))
        return replace(self, changes=tuple(kept[1:]))

    def offsets(self, unix_s: np.ndarray) -> np.ndarray:
        """How far the zone's clocks are ahead of UTC at these instants, in seconds."""
        if self.changes:
            since, offsets = np.array([(-np.inf, self.wall_offset(-np.inf)), *self.changes]).T
            return offsets[np.searchsorted(since, unix_s, side="right") - 1]
        instants = pd.DatetimeIndex(np.clip(unix_s, 0, _LAST_SECOND).astype("datetime64[s]"))
        return (instants.tz_localize("UTC").tz_convert(self.tzinfo).tz_localize(None) - instants).total_seconds().values

    def wall_offset(self, wall_s: float, second_time: bool = False) -> float:
        """How far a wall clock that shows this is ahead of UTC. In autumn it shows one hour a `second_time`."""
        shown = datetime(1970, 1, 1) + timedelta(seconds=min(max(float(wall_s), 0), _LAST_SECOND))
        offset = (shown.replace(tzinfo=self.tzinfo, fold=second_time).utcoffset() or timedelta()).total_seconds()
        for since, later in self.changes:
            offset = later if wall_s - offset >= since else offset
        return offset

    def wall(self, unix_s: float) -> float:
        """What the zone's clocks show at this instant, in seconds since they showed 1970."""
        return unix_s + float(self.offsets(np.array([unix_s]))[0])

    def unix(self, wall_s: float) -> float:
        """The first instant at which the zone's clocks show this."""
        return wall_s - self.wall_offset(wall_s) if self.name and math.isfinite(wall_s) else wall_s

    def iso(self, unix_s: np.ndarray) -> np.ndarray:
        """The instants in ISO 8601 to the millisecond, with their offsets where the zone has a name."""
        unix_s = np.round(unix_s, 3)
        offsets = self.offsets(unix_s)
        shown = np.datetime_as_string(np.round((unix_s + offsets) * 1000).astype("datetime64[ms]"))
        distinct, which = np.unique(offsets, return_inverse=True)
        return np.strings.add(shown, np.array(list(map(_offset_text, distinct)))[which]) if self.name else shown


def _offset_text(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


UTC = Zone("UTC")
NAIVE = Zone()  # a wall clock that names no zone, whose seconds are counted as if it showed UTC
NO_CLOCK = Zone(has_dates=False)  # seconds from some start that is on no calendar
