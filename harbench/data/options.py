"""The `dataset.*` keys that every dataset takes."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


OneOrMore = BeforeValidator(_listed)
Names = Annotated[list[str], OneOrMore]
Rate = Annotated[float, Field(ge=0.1, le=10_000)]


@dataclass
class DataOptions:
    rate_hz: Rate | None = None
    resample_hz: Rate | None = None
    max_gap_s: PositiveFloat = 0.5
    timing: Literal["grid", "rows", "joined"] = "grid"
    sensors: Annotated[list[Literal["acc", "gyro"]], OneOrMore, Field(min_length=1)] | None = None
    subjects: Names | None = None
    devices: Names | None = None
    positions: Names | None = None
    classes: Names | None = None
    merge: dict[str, Names] = field(default_factory=dict)
    target: Literal["activity", "position"] = "activity"
