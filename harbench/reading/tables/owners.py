"""A table's rows, by whose they are."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from harbench.data.runs import run_starts
from harbench.reading.sources.file import Identity
from harbench.reading.tables.layout import Table
from harbench.reading.tables.values import read_names

_SHORTEST_BLOCK = 16


class Owner(NamedTuple):
    identity: Identity
    sensor: str | None = None  # where a column names it


@dataclass
class Owners:
    """Splits one table, block after block."""

    _visits: Counter[Owner] = field(default_factory=Counter)
    _latest: dict[Owner, Owner] = field(default_factory=dict)
    _last: Owner | None = None
    _take_turns: bool = False

    def split(self, table: Table) -> Iterator[tuple[Owner, np.ndarray | slice]]:
        roles = table.columns.roles
        names = {role: read_names(table.cells[roles[role]]) for role in (*Identity._fields, "sensor") if role in roles}
        if not names:
            yield Owner(Identity()), slice(None)
            return
        # Grouping whole runs of rows, of which there are usually few, is much quicker than grouping the rows.
        starts = run_starts(*(column.codes for column in names.values()))
        lengths = np.diff(starts, append=len(table.cells))
        codes = pd.DataFrame({role: column.codes[starts] for role, column in names.items()})
        spellings = {role: [*column.categories.tolist(), ""] for role, column in names.items()}
        continued = self._last
        for runs in sorted(codes.groupby(list(codes), sort=False).indices.values(), key=lambda runs: runs[0]):
            named = {role: spellings[role][column.codes[starts[runs[0]]]] for role, column in names.items()}
            owner = Owner(sensor=named.pop("sensor", None), identity=Identity(**named))
            if runs[-1] == len(starts) - 1:
                self._last = owner
            takes_turns = lengths[runs].mean() < _SHORTEST_BLOCK and (len(runs) > 1 or self._take_turns)
            if table.columns.clocks or takes_turns:  # short runs are devices that take turns
                self._take_turns = True
                yield owner, _rows_of(starts[runs], lengths[runs])
                continue
            for start, length in zip(starts[runs], lengths[runs]):
                if start or owner != continued or owner not in self._latest:
                    self._begin_visit(owner, is_only=len(runs) == 1)
                yield self._latest[owner], slice(start, start + length)

    def _begin_visit(self, owner: Owner, is_only: bool) -> None:
        """With no clock to show the gap, a later run of the same person's rows is a new recording."""
        self._visits[owner] += 1
        suffix = "" if is_only and self._visits[owner] == 1 else f"@{self._visits[owner]}"
        identity = owner.identity._replace(recording=owner.identity.recording + suffix)
        self._latest[owner] = owner._replace(identity=identity)


def _rows_of(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray | slice:
    if len(starts) == 1:
        return slice(starts[0], starts[0] + lengths[0])
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
