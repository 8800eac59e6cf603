"""Leaving out, before they are parsed, the files that `dataset.subjects`, `devices` or `positions` rule out."""

from collections.abc import Callable, Mapping
from pathlib import PurePosixPath

from harbench.data.options import DataOptions
from harbench.data.report import LoadReport
from harbench.data.selection import FILTERS, loose, resolve_names
from harbench.errors import UserError
from harbench.reading.sources.file import File, Identity

Identify = Callable[[list[File]], Mapping[PurePosixPath, Identity]]


def choose_files(files: list[File], identify: Identify, options: DataOptions, report: LoadReport) -> list[File]:
    """`identify` says what is known of the files that hold readings. The others are kept."""
    filters = {field: wanted for field in FILTERS if (wanted := getattr(options, f"{field}s")) is not None}
    identities = identify(files) if filters else {}
    reasons: dict[PurePosixPath, str] = {}
    for field, wanted in filters.items():
        values = {name: getattr(identity, field) for name, identity in identities.items()}
        known = set(values.values()) - {""}
        may_be_inside = "" in values.values() and not set(map(loose, wanted)) & set(map(loose, known))
        if not known or may_be_inside:
            continue
        listed = [name for name in wanted if "" not in values.values() or loose(name) in map(loose, known)]
        kept = resolve_names(f"dataset.{field}s", listed, known) | {""}
        reasons = {name: f"{field} not chosen" for name, value in values.items() if value not in kept} | reasons
    if reasons and len(reasons) == len(identities):
        raise UserError(f"No file is left by {' and '.join(f'dataset.{field}s' for field in filters)} together.")
    for field in FILTERS if reasons else ():
        report.passed_over[field] = sorted({getattr(identities[name], field) for name in reasons} - {""})
    report.skipped |= {str(name): reason for name, reason in reasons.items()}
    return [file for file in files if file.name not in reasons]
