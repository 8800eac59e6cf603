"""Files that a user names for a command to write: checking their paths first, and writing what their suffixes say."""

import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

import pandas as pd
import pyarrow.parquet

from harbench.errors import UserError, listing
from harbench.files import atomic, csv_parts, file_identity, inert, write_parts

TABLES = (".csv", ".tsv", ".parquet", ".pq", ".xlsx")
PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_OTHER_FORMATS = (
    ".json .jsonl .html .htm .xml .yaml .md .tex .doc .docx .xls .ods .feather .arrow .h5 .npy .npz .mat .db .sqlite "
    ".onnx .pt .safetensors .tflite .gif .bmp .tif .tiff .webp .eps .zip .tar .gz .xz .bz2"
)
_KNOWN = {*TABLES, *PICTURES, *_OTHER_FORMATS.split()}
_SHEET_ROWS = 1_000_000


def check_suffix(path: Path, what: str, suffixes: Collection[str]) -> None:
    """Refuse the suffix of a format other than those that can be written. One that names no format is let be."""
    if path.suffix.lower() in _KNOWN - set(suffixes):
        raise UserError(f"{what} cannot write {path.suffix} ({path}). End its name in {listing(suffixes)}.")


def check_output(path: Path, flag: str, suffixes: Collection[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse a file that could not be written, or that is one of the `inputs`."""
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"{flag} {path} is {'a folder' if path.is_dir() else 'no ordinary file'}. Name a file.")
        tempfile.TemporaryFile(dir=next(folder for folder in path.absolute().parents if folder.exists())).close()
    except OSError as error:
        raise UserError(f"{flag} {path} cannot be written: {error.strerror}. Choose another place.") from None
    refuse_replacing([path], inputs, flag)
    check_suffix(path, flag, suffixes)


def refuse_replacing(outputs: Iterable[Path], inputs: Iterable[Path], what: str) -> None:
    """Refuse outputs that are among the inputs, by whatever path."""
    existing = {file_identity(path): path for path in outputs if path.exists()}
    for path in inputs if existing else ():
        if path.exists() and (output := existing.get(file_identity(path))):
            raise UserError(f"{what} {output} would overwrite an input. Choose another place.")


def write_table(path: Path, parts: Iterable[pd.DataFrame]) -> None:
    """Write DataFrames that continue each other, as CSV unless the suffix is another of `TABLES`."""
    check_suffix(path, "A table", TABLES)
    suffix = path.suffix.lower()
    if suffix not in (".parquet", ".pq", ".xlsx"):
        return write_parts(path, csv_parts(parts, "\t" if suffix == ".tsv" else ","))
    table = pd.concat(parts, ignore_index=True)
    with atomic(path) as partial, partial.open("wb") as file:
        if suffix != ".xlsx":
            return table.to_parquet(file, index=False)
        texts = table.rename(columns=inert).map(inert).replace(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "?", regex=True)
        with pd.ExcelWriter(file, engine="openpyxl") as workbook:
            for number, first in enumerate(range(0, len(table), _SHEET_ROWS), 1):
                texts[first : first + _SHEET_ROWS].to_excel(workbook, sheet_name=f"Sheet{number}", index=False)


def header_of(path: Path) -> list[str]:
    """The columns of a table that `write_table` wrote."""
    with path.open("rb") as file:
        if path.suffix.lower() in (".parquet", ".pq"):
            return pyarrow.parquet.read_schema(file).names
        if path.suffix.lower() == ".xlsx":
            return list(pd.read_excel(file, nrows=0))
        return file.readline(1 << 16).decode().strip().split("\t" if path.suffix.lower() == ".tsv" else ",")
