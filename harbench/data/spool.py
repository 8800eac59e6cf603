"""Arrays that lie on disk, so that a recording of any length can be worked through in bounded memory."""

import mmap
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import IO, Any

import numpy as np

PIECE_ROWS = 1 << 18  # worked on at a time
IN_MEMORY_BYTES = 1 << 23  # of one spool, in arrays of up to an eighth of it
_FIRST_MAPPING_BYTES = 1 << 26


class Mapping(mmap.mmap):
    """A file in memory. Mappings of one file, which grew between them, have the same `origin`."""

    origin: object = None


class _File:
    """A temporary file that has no name, so that nothing is left of it however the process ends."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.TemporaryFile(prefix="harbench-", buffering=0)  # noqa: SIM115
        self._mapping: Mapping | None = None
        self._origin, self._size = object(), 0
        weakref.finalize(self, self._file.close)

    def append(self, array: np.ndarray) -> np.ndarray:
        offset, self._size = self._size, self._size + array.nbytes
        if self._mapping is None or self._size > len(self._mapping):
            room = max(_FIRST_MAPPING_BYTES, 4 * self._size)  # it takes no space until it is written
            self._file.truncate(room)
            self._mapping = Mapping(self._file.fileno(), room)
            self._mapping.origin = self._origin
        self._file.seek(offset)
        unwritten = np.ascontiguousarray(array).data.cast("B")
        while unwritten:  # through the file, since a full disk would kill a process that writes to the mapping
            unwritten = unwritten[self._file.write(unwritten) :]
        return np.ndarray(array.shape, array.dtype, self._mapping, offset)


class Spool:
    """Takes arrays, and gives them back as views of temporary files. A few small ones stay in memory."""

    def __init__(self, may_hold: bool = True) -> None:
        self._room = IN_MEMORY_BYTES * may_hold
        self._files: dict[Hashable, _File] = defaultdict(_File)

    def keep(self, array: np.ndarray, lane: Hashable = None) -> np.ndarray:
        """The same values. Those of one `lane` follow each other on disk, so that `joined` need not copy them."""
        if not array.size or is_on_disk(array):
            return array
        if self._can_hold(array.nbytes):
            self._room -= array.nbytes
            return array.copy()  # a view would hold on to all that it is part of
        return self._files[lane, array.dtype].append(array)

    def joined(self, parts: Iterable[np.ndarray], lane: Hashable = None) -> np.ndarray:
        """The parts end to end, as one array. They are copied only if they do not lie so already."""
        kept = [self.keep(part, lane) for part in parts]
        kept = [part for part in kept if len(part)] or kept[:1]
        if len(kept) > 1 and self._can_hold(sum(part.nbytes for part in kept)):
            return self.keep(np.concatenate(kept))
        if len(kept) > 1 and not _adjoin(kept):
            dtype = np.result_type(*{part.dtype for part in kept})
            pieces = (part[rows].astype(dtype, copy=False) for part in kept for rows in in_pieces(part))
            kept = list(map(self._files[lane, dtype].append, pieces))
        if len(kept) == 1:
            return kept[0]
        shape = (sum(map(len, kept)), *kept[0].shape[1:])
        return np.ndarray(shape, kept[0].dtype, _mapping_of(kept[-1]), _place_of(kept[0])[1])

    def _can_hold(self, size: int) -> bool:
        return is_small(size) and size <= self._room


def is_small(size: int) -> bool:
    """Whether an array of this many bytes may stay in memory."""
    return size <= IN_MEMORY_BYTES // 8


def is_on_disk(array: np.ndarray) -> bool:
    """Whether the array is a view of a mapped file."""
    return _mapping_of(array) is not None


def _mapping_of(array: np.ndarray) -> Mapping | None:
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return owner if isinstance(owner, Mapping) else None


def _place_of(array: np.ndarray) -> tuple[object, int]:
    """Which file the array lies in as one block, and where it begins there."""
    if (mapping := _mapping_of(array)) is None or not array.flags.c_contiguous:
        return object(), 0
    return mapping.origin or id(mapping), array.ctypes.data - np.frombuffer(mapping, np.uint8).ctypes.data


def _adjoin(parts: Sequence[np.ndarray]) -> bool:
    placed = [(*_place_of(part), part) for part in parts]
    return all(
        (file, start + part.nbytes, part.dtype) == (next_file, next_start, next_part.dtype)
        for (file, start, part), (next_file, next_start, next_part) in pairwise(placed)
    )


def release(*arrays: np.ndarray | None) -> None:
    """Give back the memory that reading spooled arrays took. They stay readable."""
    for array in arrays:
        if array is not None and (mapping := _mapping_of(array)) is not None and hasattr(mapping, "madvise"):
            mapping.madvise(mmap.MADV_DONTNEED)


def in_pieces(first: np.ndarray, *others: np.ndarray | None, overlap: int = 0) -> Iterator[slice]:
    """Slices that cover arrays of one length, each reaching `overlap` rows into the next."""
    for start in range(0, len(first) - overlap, PIECE_ROWS):
        yield slice(start, start + PIECE_ROWS + overlap)
        if len(first) > PIECE_ROWS:
            release(first, *others)


def rows_at(time: np.ndarray, moments: np.ndarray, side: Any = "left") -> np.ndarray:
    """`numpy.searchsorted`, without holding on to every page of `time` that the search touches."""
    found = [np.empty(0, int)]
    for start in range(0, len(moments), 8):
        found.append(np.searchsorted(time, moments[start : start + 8], side))
        release(time)
    return np.concatenate(found)
