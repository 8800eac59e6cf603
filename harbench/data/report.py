"""What happened to the data on its way in."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from harbench.errors import UserError, listing


@dataclass
class LoadReport:
    """Everything that was read, left out, changed or assumed on the way in."""

    read: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    mended: Counter[str] = field(default_factory=Counter)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    passed_over: dict[str, list[str]] = field(default_factory=dict)  # the subjects and so on of files never parsed
    skips_damaged: bool = False  # whether a file that cannot be used is left out, rather than stopping the work
    damaged: dict[str, str] = field(default_factory=dict)  # such files, each with the message that it would have given

    def drop(self, reason: str, rows: int | np.integer) -> None:
        if rows:
            self.dropped[reason] += int(rows)

    def mend(self, what: str, count: int | np.integer) -> None:
        if count:
            self.mended[what] += int(count)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumed:
            self.assumed.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def absorb(self, other: "LoadReport") -> None:
        self.read += other.read
        self.skipped |= other.skipped
        self.dropped += other.dropped
        self.mended += other.mended
        self.assumed += other.assumed
        self.warnings += other.warnings

    @contextmanager
    def trying(self, file: object) -> Iterator[None]:
        """Surrounds the work on one file. If damaged files are skipped, a fault ends only the block."""
        try:
            yield
        except UserError as error:
            if not self.skips_damaged:
                raise DamagedFile(str(error)) from error
            self.damaged[str(file)] = self.skipped[str(file)] = str(error)
            self.warn(f"Left out: {error}" if str(file) in str(error) else f"Left out: {file}. {error}")

    def nothing_left(self) -> UserError:
        """The error for when no file gave a usable row."""
        if self.damaged:
            reasons = [self.damaged.get(name, f"{name}: {why}.") for name, why in self.skipped.items()]
            return UserError("\n".join(list(dict.fromkeys([*self.damaged.values(), *reasons]))[:10]))
        causes = listing(f"{rows:,} rows: {reason}" for reason, rows in self.dropped.items())
        return UserError(f"No usable rows are left in {listing(self.read, 3)} ({causes or 'no rows of data'}).")


class DamagedFile(UserError):
    """One file cannot be used, though others might."""
