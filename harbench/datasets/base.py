"""What every loader is, and the few helpers that loaders share."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from harbench.data.options import DataOptions
from harbench.data.recording import Corpus, Take, natural_order
from harbench.data.report import LoadReport
from harbench.data.spool import Spool
from harbench.errors import UserError, listing
from harbench.reading.sources.file import File, Identity
from harbench.signals.blocks import without_unasked
from harbench.signals.corpus import build_corpus


@dataclass
class Dataset:
    """A loader's fields are its config keys. It finds its files by name and converts them to SI units."""

    citation: ClassVar[str] = ""
    licence: ClassVar[str] = ""
    url: ClassVar[str | None] = None
    sha256: ClassVar[str | None] = None
    bundled: ClassVar[Path | None] = None
    file_names: ClassVar[str] = ".*"  # a regular expression, searched for in each file's relative path
    unwanted_archives: ClassVar[str] = "$^"  # nested archives that are not worth opening
    expected: ClassVar[str] = "its files"  # for the message when none is found
    reads_any_single_file: ClassVar[bool] = False  # whatever its name, if it is the only one
    nominal_hz: ClassVar[float | None] = None
    subject_count: ClassVar[int | None] = None
    file_count: ClassVar[int | None] = None
    not_by_default: ClassVar[tuple[str, ...]] = ()  # classes that only `dataset.classes` brings in

    def read(self, files: list[File], report: LoadReport) -> Iterable[Take]:
        """The takes, in SI units. Each goes to disk as it comes, so yield them one by one."""
        raise NotImplementedError

    def takes(self, files: list[File], options: DataOptions, report: LoadReport) -> Iterable[Take]:
        """Override this in place of `read` where the keys that all datasets take change how files are read."""
        return self.read(files, report)

    def wants(self, name: PurePosixPath) -> bool:
        """Whether the file is worth unpacking and reading."""
        return bool(re.search(self.file_names, str(name), re.IGNORECASE))

    def identify(self, name: PurePosixPath) -> Identity:
        """What a file's name says of all its rows. Files that the user's filters rule out never reach `read`."""
        return Identity()

    def identities(self, files: list[File]) -> Mapping[PurePosixPath, Identity]:
        return {file.name: self.identify(file.name) for file in files}

    def other_inputs(self) -> list[str]:
        """Hashes of whatever decides the result besides the files and the keys, for the cache."""
        return []

    def load(self, files: list[File], options: DataOptions, report: LoadReport) -> Corpus:
        store = Spool()
        takes = [without_unasked(take, options).kept_in(store) for take in self.takes(files, options, report)]
        report.read += [str(file.name) for file in files if str(file.name) not in report.skipped]
        subjects = sorted(
            {take.subject for take in takes} | set(report.passed_over.get("subject", ())), key=natural_order
        )
        if self.subject_count and len(subjects) < self.subject_count:
            report.warnings.append(
                f"This is a partial copy: {self.subject_count - len(subjects)} of the {self.subject_count} subjects "
                f"are missing. It has {listing(subjects)}."
            )
        elif self.file_count and len(files) < self.file_count and not report.passed_over:
            report.warnings.append(
                f"This is a partial copy: {self.file_count - len(files)} of the {self.file_count} files are missing."
            )
        corpus = build_corpus(takes, options, report, self.nominal_hz, self.not_by_default)
        if self.subject_count and options.subjects is None:
            kept = {recording.subject for recording in corpus.labelled().recordings}
            if lost := [subject for subject in subjects if subject not in kept]:
                report.warnings.append(
                    f"Only {len(kept)} of the {self.subject_count} subjects have the chosen devices, sensors and "
                    f"classes. Left out: {listing(lost)}."
                )
        return corpus


def read_pieces(file: File, report: LoadReport, **options: Any) -> Iterator[pd.DataFrame]:
    """A publisher's table, in pieces of bounded size."""
    try:
        with pd.read_csv(
            file.path, chunksize=500_000, encoding_errors="replace", low_memory=False, **options
        ) as pieces:
            yield from pieces
    except pd.errors.EmptyDataError:
        report.skipped[str(file.name)] = "empty"
    except ValueError as error:
        raise UserError(f"{file.name} is not in the publisher's format: {str(error).strip()}") from error


def read_numbers(file: File, report: LoadReport, columns: list[Any], **options: Any) -> np.ndarray:
    """Some columns of a publisher's table, with NaN for whatever is no number."""
    pieces = [numbers(piece[columns]) for piece in read_pieces(file, report, usecols=columns, **options)]
    return np.concatenate(pieces) if pieces else np.empty((0, len(columns)))


def numbers(table: pd.DataFrame) -> np.ndarray:
    return np.column_stack([pd.to_numeric(table[name], errors="coerce").to_numpy(np.float64) for name in table])
