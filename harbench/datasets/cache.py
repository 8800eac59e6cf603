"""Parsed corpora on disk, without pickle. An entry that is missing or damaged is simply rebuilt.

An entry is one file, which is read in place: the arrays end to end, a JSON index, the index's length and a checksum.
"""

import json
import mmap
import os
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from harbench import console
from harbench.data.labels import Span
from harbench.data.recording import Corpus, Recording
from harbench.data.report import LoadReport
from harbench.data.spool import Mapping, in_pieces
from harbench.data.zones import Zone
from harbench.files import atomic

FORMAT = 2
MAX_BYTES = 10 << 30
_LENGTH, _CHECKSUM = struct.Struct("<Q"), struct.Struct("<I")


def cache_folder() -> Path:
    return Path(os.environ.get("HARBENCH_CACHE") or user_cache_path("harbench"))


def _entry(key: str) -> Path:
    return cache_folder() / "parsed" / f"v{FORMAT}-{key[:32]}.corpus"


def read_corpus(key: str) -> Corpus | None:
    """The corpus that was written under this key, with its signals left on disk."""
    try:
        with _entry(key).open("rb") as file:
            content = Mapping(file.fileno(), 0, access=mmap.ACCESS_READ)
        checked, checksum = np.frombuffer(content, np.uint8)[: -_CHECKSUM.size], 0
        for rows in in_pieces(checked):
            checksum = zlib.crc32(checked[rows].data, checksum)
        if _CHECKSUM.pack(checksum) != content[len(checked) :] or len(checked) < _LENGTH.size:
            return None
    except (OSError, ValueError):
        return None
    end = len(checked) - _LENGTH.size
    index = json.loads(content[end - _LENGTH.unpack_from(content, end)[0] : end])
    report = LoadReport(**index["report"])
    report.dropped, report.mended = Counter(report.dropped), Counter(report.mended)
    recordings = [_recording(fields, content) for fields in index["recordings"]]
    return Corpus(recordings, tuple(index["sensors"]), index["rate_hz"], report)


def _recording(fields: dict[str, Any], content: Mapping) -> Recording:
    for name in ("signal", "times"):
        if fields[name]:
            shape, dtype, offset = fields[name]
            fields[name] = np.ndarray(shape, dtype, content, offset)
    fields["zone"] = Zone(**fields["zone"] | {"changes": tuple(map(tuple, fields["zone"]["changes"]))})
    fields["spans"] = [Span(*span) for span in fields["spans"]]
    return Recording(**fields)


def write_corpus(key: str, corpus: Corpus) -> None:
    """Keep the corpus for the next command, if there is room."""
    try:
        with atomic(_entry(key)) as partial, partial.open("wb") as file:
            checksum = 0
            for block in _blocks(corpus):
                checksum = zlib.crc32(block, checksum)
                file.write(block)
            file.write(_CHECKSUM.pack(checksum))
        _drop_oldest(_entry(key).parent)
    except OSError as error:
        console.note(f"The parsed data could not be cached ({error}); it will be parsed again next time.")


def _blocks(corpus: Corpus) -> Iterator[bytes]:
    described: list[dict[str, Any]] = [vars(each) | {"zone": asdict(each.zone)} for each in corpus.recordings]
    offset = 0
    for name in ("times", "signal"):
        # The labelled signals lie end to end, so that windows are cut from them as they are.
        for fields in sorted(described, key=lambda fields: not fields["spans"]):
            if (array := fields[name]) is not None:
                fields[name], offset = (array.shape, array.dtype.str, offset), offset + array.nbytes
                yield from (array[rows].tobytes() for rows in in_pieces(array))
    about = {"recordings": described, "sensors": corpus.sensors, "rate_hz": corpus.rate_hz}
    index = json.dumps(about | {"report": vars(corpus.report)}).encode()
    yield index + _LENGTH.pack(len(index))


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime):
        if total <= MAX_BYTES:
            total += path.stat().st_size
        else:
            with suppress(OSError):  # Windows keeps a file that another process has mapped
                path.unlink()
