"""The `dataset.*` keys that say how to read users' files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import PositiveFloat

from harbench.data.options import OneOrMore

ColumnMapping = Mapping[str, str | int | list[str | int] | None] | Sequence[str | None]


@dataclass
class ReadingKeys:
    pattern: str | None = None
    columns: dict[str, int | str | list[int | str] | None] | list[str | None] | None = None
    acc_unit: PositiveFloat | str | None = None
    gyro_unit: PositiveFloat | str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    encoding: str | None = None
    gravity: bool | None = None
    flip_acc: bool = False
    labelled: bool = True
    format: str | None = None
    labels: Annotated[list[str | Path], OneOrMore] | None = None
    acc_offset: float | None = None
    mag_unit: PositiveFloat | str | None = None
    day_first: bool | None = None
    skip_damaged: bool = False
