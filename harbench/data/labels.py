"""Labels for each row, and the intervals that they make."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from harbench.data.runs import long_run_starts
from harbench.data.spool import Spool, in_pieces

Labels: TypeAlias = str | pd.Categorical | None  # one for all rows, one for each row, or none


class Span(NamedTuple):
    """Consecutive rows or samples that have one label."""

    start: int
    stop: int
    label: str


def spans_of(labels: Labels, rows: slice) -> list[Span]:
    """The labelled runs among these rows, counted from the first of them."""
    if not isinstance(labels, pd.Categorical):
        return [Span(0, rows.stop - rows.start, labels)] if labels else []
    codes, names = labels.codes[rows], labels.categories.tolist()
    starts = long_run_starts(codes).tolist()
    runs = zip(starts, [*starts[1:], len(codes)], codes[starts].tolist())
    return [Span(start, stop, names[code]) for start, stop, code in runs if code >= 0]


def from_codes(codes: np.ndarray, names: Sequence[str]) -> pd.Categorical:
    """A label for each row. Codes of the type that `code_type` gives are not copied."""
    return pd.Categorical.from_codes(codes, names, validate=False)


def code_type(names: Sequence[str]) -> np.dtype:
    """The integers in which pandas holds so many labels."""
    return from_codes(np.empty(0, int), names).codes.dtype


def kept_labels(labels: Labels, spool: Spool) -> Labels:
    """The same labels, with their codes in the spool."""
    if not isinstance(labels, pd.Categorical):
        return labels
    return from_codes(spool.keep(labels.codes, "labels"), labels.categories)


def joined_labels(parts: Sequence[tuple[Labels, int]], spool: Spool) -> Labels:
    """The labels of consecutive parts, each given with its number of rows."""
    first = parts[0][0]
    if len(parts) == 1 or all(not isinstance(labels, pd.Categorical) and labels == first for labels, _ in parts):
        return first
    own_names = [labels.categories.tolist() if isinstance(labels, pd.Categorical) else [labels] for labels, _ in parts]
    names = sorted({name for each in own_names for name in each if name})
    code_of, codes = {name: code for code, name in enumerate(names)}, []
    for (labels, rows), own in zip(parts, own_names):
        recoded = np.array([*(code_of.get(name, -1) for name in own), -1], code_type(names))
        old = labels.codes if isinstance(labels, pd.Categorical) else np.broadcast_to(0, rows)
        codes += [spool.keep(recoded[old[piece]], "labels") for piece in in_pieces(old)]
    return from_codes(spool.joined(codes or [np.empty(0, int)], "labels"), names)


def recode(labels: pd.Categorical, rename: Callable[..., str | None]) -> pd.Categorical:
    """Rename categories; several may get one name, and None takes the label away."""
    renamed = [rename(label) for label in labels.categories.tolist()]
    if renamed == labels.categories.tolist() and all(renamed):
        return labels
    code_of = {name: code for code, name in enumerate(sorted({name for name in renamed if name}))}
    codes = np.array([*(code_of[name] if name else -1 for name in renamed), -1], dtype=np.int32)
    return from_codes(codes.take(labels.codes), list(code_of))
