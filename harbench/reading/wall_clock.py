"""From a wall clock that names no zone to Unix seconds."""

from dataclasses import dataclass

import numpy as np

from harbench.data.zones import Zone

_JUMP_S = 1500  # less than any change of the clocks


def jumps_an_hour(wall: np.ndarray) -> bool:
    """Whether a wall clock moves as it does when summer time begins or ends: by an hour, from one row to the next."""
    return bool((np.abs(np.abs(np.diff(wall)) - 3600) < 5).any())


@dataclass
class WallClock:
    """One device's clock, read block after block.

    A clock that runs without a jump was not changed, whatever the season did. One that `follows_dst` is taken to be
    right again after each jump, until it is seen to run through a change of the clocks.
    """

    zone: Zone
    follows_dst: bool
    _offset: float | None = None
    _last: float = np.nan

    def unix_seconds(self, wall: np.ndarray) -> np.ndarray:
        timed = np.flatnonzero(np.isfinite(wall))
        if not len(timed):
            return wall
        shown = wall[timed]
        offsets = [self.zone.wall_offset(shown[0]) if self._offset is None else self._offset]
        before = np.r_[self._last, shown[:-1]]
        jumps = np.flatnonzero(np.abs(shown - before) > _JUMP_S) if self.follows_dst else np.array([], int)
        for jump in jumps:
            offsets.append(self._offset_after(before[jump], shown[jump], offsets[-1]))
        self._offset, self._last = offsets[-1], shown[-1]
        return wall - np.repeat(offsets, np.diff([0, *timed[jumps], len(wall)]))

    def _offset_after(self, before: float, after: float, offset: float) -> float:
        self.follows_dst &= offset in (self.zone.wall_offset(before), self.zone.wall_offset(before, True))
        return self.zone.wall_offset(after, second_time=bool(after < before)) if self.follows_dst else offset
