"""Runs of equal values."""

from itertools import pairwise

import numpy as np

from harbench.data.spool import in_pieces


def run_starts(*columns: np.ndarray) -> np.ndarray:
    """The first row of each run in which no column changes."""
    changes = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.concatenate([[len(columns[0]) > 0], changes]))


def runs(*columns: np.ndarray) -> list[tuple[int, int]]:
    """The (start, stop) of each such run."""
    return list(pairwise([*run_starts(*columns).tolist(), len(columns[0])]))


def long_run_starts(column: np.ndarray) -> np.ndarray:
    """As `run_starts`, in bounded memory."""
    later = [piece.start + run_starts(column[piece])[1:] for piece in in_pieces(column, overlap=1)]
    return np.concatenate([run_starts(column[:1]), *later])
