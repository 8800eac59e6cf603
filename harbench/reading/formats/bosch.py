"""Logs of Bosch sensors, whose columns are named for the chip, as in `bmi160_g_x[mDeg]`."""

import re

from harbench.reading.format import Source
from harbench.reading.schema import Axes, Schema
from harbench.reading.table_format import TableFormat
from harbench.reading.tables.preamble import cells_of

_X_COLUMN = r"\b(b[mh][a-z]\d{2,3}[a-z]*_([agm]))_x *(?:\[([^\]]*)\])?"
_SENSORS = {"a": "acc", "g": "gyro", "m": "mag"}


class Bosch(TableFormat):
    name = "bosch"
    signature = _X_COLUMN

    def schema_of(self, source: Source) -> Schema:
        header = next((line for line in source.lines if re.search(_X_COLUMN, line, re.IGNORECASE)), "")
        quantities: dict[str, Axes] = {}
        for stem, letter, unit in re.findall(_X_COLUMN, header.lower()):
            quantities.setdefault(_SENSORS[letter], Axes(stem + "_{}", "uT" if unit == "microt" else unit or None))
        names = cells_of(header.lower())
        time = next((number for number, name in enumerate(names) if "time" in name), None)
        return Schema(quantities, time=time, label="label")
