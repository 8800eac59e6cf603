"""Text that arrives while it is being read."""

import codecs
import io
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from harbench.errors import UserError
from harbench.reading.sources.file import File
from harbench.reading.sources.text import MAX_LINE_BYTES, encoding_of

NAME = "standard input"
_READ_BYTES = 1 << 16
_PAUSE_S = 0.05  # after a few lines: parsing each line of a fast sensor by itself would fill a core


@dataclass(frozen=True)
class Live(File):
    """A table whose `head` has come, and whose other lines come in `blocks`."""

    name: PurePosixPath = field(default=PurePosixPath(NAME))
    path: Path = field(default=Path(os.devnull))
    head: list[str] = field(kw_only=True, compare=False)
    blocks: Iterator[list[str]] = field(kw_only=True, compare=False)


def arriving_lines(content: IO[bytes], stated_encoding: str | None) -> Iterator[list[str]]:
    """The whole lines that have come since the last were asked for. It waits only if there are none."""
    buffered = content if isinstance(content, io.BufferedReader) else io.BufferedReader(content)  # type: ignore[type-var]
    first = buffered.read(4) + buffered.read1(_READ_BYTES)
    decoder = codecs.getincrementaldecoder(encoding_of(first, stated_encoding) or "utf_8")("replace")
    text, rest, block = io.IncrementalNewlineDecoder(decoder, translate=True), "", first
    while block:
        *lines, rest = (rest + text.decode(block)).split("\n")
        if len(rest) > MAX_LINE_BYTES:
            raise UserError(f"{NAME}: a line is over the limit of 1 MB. Is this a table?")
        if lines:
            yield [f"{line}\n" for line in lines]
        if len(block) < io.DEFAULT_BUFFER_SIZE // 2:
            time.sleep(_PAUSE_S)
        block = buffered.read1(_READ_BYTES)
    if rest := rest + text.decode(b"", final=True):
        yield [rest]
