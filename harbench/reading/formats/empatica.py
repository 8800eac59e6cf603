"""The Empatica E4's ACC.csv: a row of the start, a row of the rate, then samples in 1/64 g."""

from harbench.data.zones import UTC
from harbench.reading.format import Source
from harbench.reading.schema import Axes, Schema
from harbench.reading.sources.file import Identity, NoReadings
from harbench.reading.table_format import TableFormat
from harbench.reading.tables.clocks import parse_moment
from harbench.reading.tables.preamble import cells_of, numbers_of

_COUNTS_PER_G = 64


class EmpaticaE4(TableFormat):
    name = "empatica_e4"

    def claims(self, source: Source) -> bool:
        return _schema(source.lines) is not None

    def identify(self, source: Source) -> Identity:
        return Identity(device="E4")

    def schema_of(self, source: Source) -> Schema:
        if not (schema := _schema(source.lines)):
            raise NoReadings("no rows of the start and the rate")
        return schema


def _schema(lines: list[str]) -> Schema | None:
    written = [number for number, line in enumerate(lines[:10]) if cells_of(line)]
    if len(written) < 2:
        return None
    start_line, rate_line = (lines[number] for number in written[:2])
    unix, rates = numbers_of(start_line), numbers_of(rate_line)
    starts = list(map(str, unix)) or cells_of(start_line)
    if not (len(starts) == len(rates) == 3 and len(set(starts)) == len(set(rates)) == 1 and 1 <= rates[0] <= 1000):
        return None
    spelt_out = None if unix else parse_moment(starts[0])  # as later exports have it, in UTC
    start_s = spelt_out.seconds if spelt_out else min(unix, default=0)
    if not 1e9 < start_s < 4e9:
        return None
    acc = Axes(0, _COUNTS_PER_G)
    return Schema({"acc": acc}, skip_lines=written[1] + 1, rate_hz=rates[0], start_s=start_s, zone=UTC)
