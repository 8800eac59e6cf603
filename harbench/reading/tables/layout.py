"""A table's layout, from its first lines, and a block of its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from harbench.errors import UserError, listing
from harbench.reading.format import Source
from harbench.reading.keys import ColumnMapping
from harbench.reading.schema import Schema
from harbench.reading.sources.file import NoReadings, UnknownColumns
from harbench.reading.tables.columns import Columns, find_columns
from harbench.reading.tables.dialect import Dialect, sniff
from harbench.reading.tables.headerless import guess_names
from harbench.reading.tables.mapping import name_columns
from harbench.reading.tables.names import axis_named

MAX_COLUMNS = 2_000


@dataclass
class Table:
    """Some or all of a table's rows. `cells` has numbered columns, and its index is each row's line in the file."""

    name: str
    header: list[str]
    columns: Columns
    cells: pd.DataFrame
    all_rows: int = 0  # about how many the whole table has
    last_row: Sequence[str] = field(default_factory=list)  # the whole table's, where more blocks follow

    def title(self, column: int) -> str:
        return self.header[column].strip() or str(column)

    def too_many(self, bad_rows: int) -> bool:
        """A stray bad row is dropped. Many of them mean that the table is misunderstood."""
        return bad_rows > max(3, 0.05 * max(self.all_rows, len(self.cells)))


def dialect_of(lines: Sequence[str], schema: Schema, source: Source) -> Dialect:
    """The dialect of a text, whose header may have the names that the format or the user gives."""
    expected: list[object] = [column for axes in schema.quantities.values() for column in axes.each]
    if isinstance(mapping := source.keys.columns, Mapping):
        expected += [column for value in mapping.values() for column in (value if isinstance(value, list) else [value])]
    return sniff(lines, [name for name in expected if isinstance(name, str)], schema.skip_lines)


def columns_of(header: list[str], rows: Sequence[Sequence[str]], schema: Schema, source: Source, where: str) -> Columns:
    """What the columns are. `rows` are the table's first."""
    if len(header) > MAX_COLUMNS:
        raise UserError(f"{where}: {len(header):,} columns are over the limit of {MAX_COLUMNS:,}. A row is one sample.")
    mapping: ColumnMapping | None = source.keys.columns
    if mapping is None and not schema.quantities and not any(header):
        mapping = _guessed_mapping(rows, len(header), source)
    columns = find_columns(name_columns(header, mapping, where), rows, schema, source, where)
    if columns.groups:
        return columns
    axes = [axis for name in header if (axis := axis_named(name))]
    if source.named_sensor == "other" or (axes and all(axis.is_derived for axis in axes)):
        raise NoReadings("not the readings of a motion sensor")
    named = listing(name for name in header if name)
    raise UnknownColumns(f"no x, y and z among its columns ({named})" if named else "no header")


def _guessed_mapping(rows: Sequence[Sequence[str]], width: int, source: Source) -> list[str | None] | None:
    names = guess_names(rows, width, sensor_is_named=source.named_sensor not in (None, "other"))
    if names:
        held = ", ".join(name or "a row count" for name in names)
        source.report.assume(f"Files of {width} columns and no header hold {held} (dataset.columns sets this).")
    return names
