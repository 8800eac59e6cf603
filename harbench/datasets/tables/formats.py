"""Delimited text, Parquet and xlsx, each read into the same kind of table."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from harbench.data.recording import LoadReport
from harbench.datasets.archives import ALWAYS_UNPACKED_BYTES, MAX_EXPANSION
from harbench.datasets.base import File
from harbench.datasets.tables.columns import TEXT_ROLES, ColumnMapping, Columns, find_columns, names_columns
from harbench.datasets.tables.text import NotATable, detect_encoding
from harbench.errors import UserError, listing

HEAD_LINES = 200
MAX_COLUMNS = 2_000
MAX_PARQUET_ROWS = 200_000_000
BLANKS = " "  # the delimiter that stands for any run of spaces and tabs
MISSING = ["", "NaN", "nan", "NA", "N/A", "#N/A", "n/a", "null", "NULL", "None", "-", "?"]
_NUMBER = re.compile(r"\s*[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+−]?\d+)?\s*")


@dataclass
class Table:
    """`cells` has numbered columns, and its index is each row's line in the file."""

    name: str
    header: list[str]
    columns: Columns
    cells: pd.DataFrame


@dataclass
class Dialect:
    delimiter: str
    header: list[str]
    first_row: int  # lines before the data

    @property
    def width(self) -> int:
        """The number of columns, without those that only trailing delimiters make."""
        return max((n for n, name in enumerate(self.header, 1) if name.strip()), default=len(self.header))

    def split(self, line: str) -> list[str]:
        return _split(line, self.delimiter)


def read_tables(file: File, mapping: ColumnMapping | None, encoding: str | None, report: LoadReport) -> list[Table]:
    with file.path.open("rb") as source:
        magic = source.read(4)
    try:
        if magic == b"PAR1":
            return [_read_parquet(file, mapping)]
        if magic == b"PK\x03\x04":
            return _read_xlsx(file, mapping, report)
    except (ValueError, KeyError, OSError, SyntaxError, zipfile.BadZipFile) as error:
        raise UserError(f"{file.name} is damaged: {error}") from error
    if file.name.suffix.lower() in (".parquet", ".xlsx"):
        raise UserError(f"{file.name} is damaged, or not what its name says.")
    return [_read_text(file, mapping, detect_encoding(file, encoding, report), report)]


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == BLANKS else line.rstrip("\r\n")
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _holds_readings(cells: Sequence[str]) -> bool:
    return sum(bool(_NUMBER.fullmatch(cell.rstrip(";"))) for cell in cells) >= 3


def sniff(lines: Sequence[str], mapping: ColumnMapping | None) -> Dialect:
    """The delimiter and the header, past any title rows."""
    delimiters = ("\t", ";", "|", ",", BLANKS)
    for choices in (delimiters[:-1], delimiters[-1:]):
        for number, line in enumerate(lines):
            fitting = [d for d in choices if names_columns(_split(line, d), mapping)]
            if fitting:
                delimiter = max(fitting, key=lambda d: len(_split(line, d)))
                following = [_split(row, delimiter) for row in lines[number + 1 : number + 20]]
                if delimiter != BLANKS or not following or any(map(_holds_readings, following)):
                    return Dialect(delimiter, _split(line, delimiter), number + 1)
    for delimiter in delimiters:
        rows = [_split(line, delimiter) for line in lines]
        if data := [number for number, cells in enumerate(rows) if _holds_readings(cells)]:
            width = Counter(len(rows[number]) for number in data).most_common(1)[0][0]
            above = next((cells for cells in reversed(rows[: data[0]]) if any(cells)), [])
            is_header = len(above) >= max(3, width - 1) and sum(bool(_NUMBER.fullmatch(c)) for c in above) == 0
            return Dialect(delimiter, above if is_header else [""] * width, data[0])
    raise NotATable("no sensor columns" if any(line.strip() for line in lines) else "empty")


def columns_of(header: list[str], mapping: ColumnMapping | None, where: str, report: LoadReport) -> Columns:
    if len(header) > MAX_COLUMNS:
        raise UserError(f"{where}: {len(header):,} columns are over the limit of {MAX_COLUMNS:,}. A row is one sample.")
    if mapping is None and header == ["", "", ""]:
        report.assume("Files of three columns and no header hold x, y and z.")
        mapping = ["x", "y", "z"]
    columns = find_columns(header, mapping, where)
    if not columns.quantities:
        named = listing(name for name in header if name)
        raise NotATable(f"no x, y and z among its columns ({named})" if named else "no header")
    return columns


def _read_text(file: File, mapping: ColumnMapping | None, encoding: str, report: LoadReport) -> Table:
    with file.path.open(encoding=encoding, errors="replace") as text:
        lines = list(islice(text, HEAD_LINES))
    dialect = sniff(lines, mapping)
    columns = columns_of(dialect.header, mapping, f"{file.name}, line {max(dialect.first_row, 1)}", report)
    with file.path.open(encoding=encoding, errors="replace") as text:
        for _ in range(dialect.first_row):
            text.readline()
        cells = parse_rows(text, dialect, columns, lines[dialect.first_row :], str(file.name), report)
    return Table(str(file.name), dialect.header, columns, cells)


def parse_rows(
    text: io.TextIOBase, dialect: Dialect, columns: Columns, sample: Sequence[str], name: str, report: LoadReport
) -> pd.DataFrame:
    sampled = [dialect.split(line) for line in sample]
    # A surplus field shows a row whose cells have slipped, as with decimal commas between commas.
    room = max([dialect.width + 1, len(dialect.header), *map(len, sampled[:1])])
    axes = [column for triple in columns.quantities.values() for column in triple.columns]
    commas = dialect.delimiter != "," and any("," in row[axis] for row in sampled for axis in axes if axis < len(row))
    texts = [columns.roles[role] for role in TEXT_ROLES if role in columns.roles]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cells = pd.read_csv(
                text,
                sep=r"\s+" if dialect.delimiter == BLANKS else dialect.delimiter,
                header=None,
                names=range(room),
                index_col=False,
                decimal="," if commas else ".",
                dtype=dict.fromkeys(texts, object),  # as categories, 007 would become 7
                keep_default_na=False,
                na_values={column: [""] if column in texts else MISSING for column in range(room)},
                skipinitialspace=True,
                skip_blank_lines=False,
                on_bad_lines="warn",
            )
    except ValueError as error:
        raise UserError(f"{name}, after line {dialect.first_row}: a quote may be left open. {error}") from error
    cells.index += dialect.first_row + 1
    skipped = [int(n) + dialect.first_row for w in caught for n in re.findall(r"Skipping line (\d+)", str(w.message))]
    slipped = np.logical_or.reduce(
        [cells[column].notna().to_numpy() for column in range(len(dialect.header), room)]
        or [np.zeros(len(cells), bool)]
    )
    if count := len(skipped) + int(slipped.sum()):
        if count > max(3, 0.05 * len(cells)):
            raise UserError(
                f"{name}, line {min([*skipped, *cells.index[slipped][:1]])}: the row has more fields than the header's "
                f"{dialect.width}, as have {count - 1:,} more. With decimal commas, separate the fields by semicolons."
            )
        report.drop("more fields than the header", count)
        cells = cells[~slipped]
    return cells


def _read_parquet(file: File, mapping: ColumnMapping | None) -> Table:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(file.path) as source:
        if source.metadata.num_rows > MAX_PARQUET_ROWS:
            raise UserError(f"{file.name} is over the limit of {MAX_PARQUET_ROWS:,} rows. Split it.")
        header = source.schema_arrow.names
        columns = columns_of(header, mapping, str(file.name), LoadReport())
        cells = source.read().to_pandas(ignore_metadata=True)
    cells.columns, cells.index = range(len(header)), cells.index + 1
    return Table(str(file.name), header, columns, cells)


def _read_xlsx(file: File, mapping: ColumnMapping | None, report: LoadReport) -> list[Table]:
    with zipfile.ZipFile(file.path) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
    if unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * file.path.stat().st_size):
        raise UserError(f"{file.name} expands beyond the limit of {MAX_EXPANSION} times its size. Save it as CSV.")
    with file.path.open("rb") as source:
        sheets = pd.read_excel(source, sheet_name=None, header=None, dtype=object, na_filter=False, engine="openpyxl")
    tables, unusable = [], {}
    for title, sheet in sheets.items():
        name = f"{file.name}/{title}" if len(sheets) > 1 else str(file.name)
        lines = ["\t".join(map(_cell_text, row)) for row in sheet.head(HEAD_LINES).to_numpy()]
        try:
            dialect = sniff(lines, mapping)
            columns = columns_of(dialect.header, mapping, name, report)
        except NotATable as reason:
            unusable[name] = str(reason)
            continue
        cells = sheet.iloc[dialect.first_row :]
        cells.index += 1
        tables.append(Table(name, dialect.header, columns, cells.mask(cells == "").infer_objects()))
    if not tables:
        raise NotATable(next(iter(unusable.values()), "empty"))
    report.skipped |= unusable
    return tables


def _cell_text(cell: Any) -> str:
    return re.sub(r"\s", " ", str(cell))
