"""The CSV export of GENEActiv's PC software: a hundred lines of fields, then rows without a header."""

import re

from harbench.reading.format import Source
from harbench.reading.formats.geneactiv import identity_of
from harbench.reading.schema import Axes, Schema
from harbench.reading.sources.file import Identity, NoReadings
from harbench.reading.table_format import TableFormat
from harbench.reading.tables.preamble import Preamble, cells_of, fixed_zone

_STAMP = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d:\d{3}"
_ROW = re.compile(r'"?\d{1,4}[-/.]\d\d?[-/.]\d{1,4} \d\d?:\d\d')
_EPOCH_COLUMNS = 12  # means and spreads for each epoch; raw rows have time, x, y, z, light, button and temperature


class GeneactivCsv(TableFormat):
    name = "geneactiv_csv"

    def claims(self, source: Source) -> bool:
        if "geneactiv" in Preamble(source.lines[:5])["Device Type"].lower():
            return b"Device Type:" not in source.head  # which is how the .bin file spells it
        first = cells_of(source.lines[0]) if source.lines else []
        return len(first) == 7 and bool(re.fullmatch(_STAMP, first[0])) and first[5] in ("0", "1")

    def identify(self, source: Source) -> Identity:
        return identity_of(Preamble(source.lines))

    def schema_of(self, source: Source) -> Schema:
        first_row = next((number for number, line in enumerate(source.lines) if _ROW.match(line)), None)
        if first_row is None:
            raise NoReadings("no rows")
        if len(cells_of(source.lines[first_row])) >= _EPOCH_COLUMNS:
            raise NoReadings("means for each epoch, not raw acceleration: give the .bin file, or its raw export")
        header = Preamble(source.lines[:first_row])
        return Schema(
            {"acc": Axes(1, "g"), "temperature": Axes((6,), "°C")},
            time=0,
            skip_lines=first_row,
            rate_hz=header.number("Measurement Frequency") or None,
            zone=fixed_zone(header["Time Zone"]),
        )
