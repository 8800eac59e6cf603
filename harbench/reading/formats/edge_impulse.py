"""Edge Impulse's JSON for data acquisition. The label is the file's name up to its first dot."""

import re
from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from harbench.data.recording import Stream
from harbench.data.sensors import AXES, RECORDED, SENSORS
from harbench.errors import UserError, listing
from harbench.reading.format import Format, Piece, Source
from harbench.reading.sources.file import Identity, NoReadings
from harbench.reading.units import scale_of, stated_scale

MAX_BYTES = 256 << 20
_SENSOR_OF = {
    word: name for name in RECORDED if SENSORS[name].is_vector for word in (*SENSORS[name].words, name[0])
} | {"": "acc"}


class _Column(BaseModel):
    name: str
    units: str = ""


class _Payload(BaseModel):
    device_type: str = ""
    interval_ms: float = Field(gt=0, allow_inf_nan=False)
    sensors: list[_Column]
    values: list[list[float | None] | float]


class _Document(BaseModel):
    payload: _Payload


class EdgeImpulse(Format):
    name = "edge_impulse"
    suffixes = (".json",)

    def claims(self, source: Source) -> bool:
        return b'"payload"' in source.head and (b'"interval_ms"' in source.head or b'"protected"' in source.head)

    def pieces(self, source: Source) -> Iterator[Piece]:
        payload = _payload(source)
        triples = _triples(payload.sensors)
        if not triples:
            raise NoReadings(f"no x, y and z among its sensors ({listing(column.name for column in payload.sensors)})")
        width = len(payload.sensors)
        whole = [number for number, row in enumerate(payload.values) if isinstance(row, list) and len(row) == width]
        source.report.drop("wrong number of fields", len(payload.values) - len(whole))
        if not whole:
            raise UserError(f"{source.file.name} has no row of values with one for each of its {width} sensors.")
        rows = np.array([payload.values[number] for number in whole], np.float64)
        time, rate_hz = np.array(whole) * payload.interval_ms / 1000, 1000 / payload.interval_ms
        scales = {
            sensor: stated_scale(sensor, source.keys) or scale_of(sensor, payload.sensors[columns[0]].units)
            for sensor, columns in triples.items()
        }
        streams = {
            sensor: Stream(rows[:, columns] * (scales[sensor] or 1), time) for sensor, columns in triples.items()
        }
        source.share_read = 1.0
        yield Piece(
            streams,
            Identity(device=payload.device_type),
            labels=source.file.name.name.split(".")[0],
            rate_hz=rate_hz,
            open_units=frozenset(sensor for sensor, scale in scales.items() if scale is None),
        )


def _payload(source: Source) -> _Payload:
    if source.file.path.stat().st_size > MAX_BYTES:
        raise UserError(f"{source.file.name} is over the limit of {MAX_BYTES >> 20} MB for JSON. Export it as CSV.")
    try:
        return _Document.model_validate_json(source.file.path.read_bytes().removeprefix(b"\xef\xbb\xbf")).payload
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"][:3])) or "its text"
        raise UserError(
            f"{source.file.name} is damaged, or not Edge Impulse's JSON: {where}: {first['msg']}."
        ) from error


def _triples(columns: list[_Column]) -> dict[str, list[int]]:
    """The columns of x, y and z, for each sensor that has all three."""
    found: dict[tuple[str, str], int] = {}
    for number, column in enumerate(columns):
        squashed = re.sub(r"[\W_]", "", column.name.lower())
        if sensor := _SENSOR_OF.get(squashed[:-1]):
            found.setdefault((sensor, squashed[-1:]), number)
    complete = [sensor for sensor in RECORDED if all((sensor, axis) in found for axis in AXES)]
    return {sensor: [found[sensor, axis] for axis in AXES] for sensor in complete}
