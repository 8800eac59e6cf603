"""GENEActiv's .bin file: a text header, then pages of 300 samples in hexadecimal."""

import binascii
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from typing import NamedTuple

import numpy as np

from harbench.data.recording import Stream
from harbench.data.sensors import GRAVITY
from harbench.errors import UserError
from harbench.reading.format import Format, Piece, Source
from harbench.reading.sources.file import Identity
from harbench.reading.tables.preamble import Preamble, fixed_zone, position_name

_PAGE_START = b"Recorded Data"
_PAGE_ROWS = 300
_SAMPLE_DIGITS = 12  # x, y and z in 12 bits each, then light and the button
_READ_BYTES = 1 << 20
_PAGE_HEAD = re.compile(
    rb"Page Time:(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d?):(\d\d?)[:.](\d{1,3})\s.{0,400}?"
    rb"Measurement Frequency:([1-9]\d{0,3}(?:[.,]\d+)?)[^\r\n]*[\r\n]+",
    re.DOTALL,
)
_TEMPERATURE = re.compile(rb"Temperature:(-?\d{1,3}(?:[.,]\d+)?)")


class _Page(NamedTuple):
    start_s: float
    rate_hz: float
    samples: bytes
    celsius: float


def identity_of(header: Preamble) -> Identity:
    """The header's fields are the same in the .bin file and in its export."""
    return Identity(header["Subject Code"], "GENEActiv", position_name(header["Device Location Code"]))


class GeneactivBin(Format):
    name = "geneactiv_bin"
    suffixes = (".bin",)

    def claims(self, source: Source) -> bool:
        return source.head.startswith(b"Device Identity") or b"Device Type:GENEActiv" in source.head

    def identify(self, source: Source) -> Identity:
        return identity_of(_header(source))

    def pieces(self, source: Source) -> Iterator[Piece]:
        header = _header(source)
        gain, offset = _calibration(header, source)
        identity, zone = identity_of(header), fixed_zone(header["Time Zone"])
        pages = _pages(source, promised=header.number("Number of Pages") or 0)
        while batch := list(islice(pages, max(source.piece_rows // _PAGE_ROWS, 1))):
            counts = _counts(b"".join(page.samples for page in batch))
            values = counts * np.float32(100 * GRAVITY / gain) - np.float32(GRAVITY * offset / gain)
            time = _times(batch) - zone.wall_offset(0)
            streams = {"acc": Stream(values, time)}
            if source.wants("temperature"):
                celsius = np.array([page.celsius for page in batch], np.float32)
                streams["temperature"] = Stream(np.repeat(celsius, _PAGE_ROWS)[: len(time), None], time)
            yield Piece(streams, identity, zone=zone, rate_hz=batch[0].rate_hz)


def _header(source: Source) -> Preamble:
    return Preamble(source.head.partition(_PAGE_START)[0].decode(errors="replace").splitlines())


def _calibration(header: Preamble, source: Source) -> tuple[np.ndarray, np.ndarray]:
    gain, offset = (np.array([header.number(f"{axis} {kind}") for axis in "xyz"], float) for kind in ("gain", "offset"))
    if not ((gain >= 1).all() and np.isfinite(offset).all()):
        raise UserError(f"{source.file.name} is damaged or cut off: its header lacks the calibration of x, y and z.")
    return gain, offset


def _page_texts(source: Source) -> Iterator[tuple[bytes, bool]]:
    """What follows each page's title, and whether it is the file's last."""
    size, rest, in_header = source.file.path.stat().st_size, b"", True
    with source.file.path.open("rb") as content:
        while block := content.read(_READ_BYTES):
            source.share_read = content.tell() / size
            *texts, rest = (rest[-_READ_BYTES:] + block).split(_PAGE_START)
            for text in texts:
                if not in_header:
                    yield text, False
                in_header = False
    if not in_header:
        yield rest, True


def _pages(source: Source, promised: float) -> Iterator[_Page]:
    """The sound pages. What is lost is reported once they are all read."""
    report, name = source.report, source.file.name
    sound = damaged = cut_rows = 0
    for text, is_last in _page_texts(source):
        page = _parse_page(text, may_be_cut=is_last)
        if page:
            sound += 1
            yield page
        if is_last:
            cut_rows = _PAGE_ROWS - (2 * len(page.samples) // _SAMPLE_DIGITS if page else 0)
        # A page whose title is damaged hides at the end of the one before it.
        damaged += max(text.count(b"Page Time:") - 1, 0) + (not page and not is_last)
    if not sound:
        raise UserError(f"{name} has no sound page of samples: it is empty, damaged or cut off.")
    report.drop("in a damaged page", damaged * _PAGE_ROWS)
    report.drop("in a page that was cut off", cut_rows)
    if damaged:
        report.warnings.append(f"{name}: {damaged:,} damaged page(s) were left out.")
    if cut_rows or sound + damaged < promised:
        lost = f" The last page has lost {cut_rows} of its {_PAGE_ROWS} samples." if cut_rows else ""
        report.warnings.append(
            f"{name} is cut off: {sound:,} of its {max(promised, sound):,.0f} pages were read.{lost}"
        )


def _parse_page(text: bytes, may_be_cut: bool) -> _Page | None:
    if not (head := _PAGE_HEAD.search(text)):
        return None
    digits = text[head.end() :].partition(b"\n")[0].rstrip(b"\r\0 ")
    rows = len(digits) // _SAMPLE_DIGITS
    # Digits that were lost within a page shift all that follow, so only the file's end may be short.
    is_cut = may_be_cut and 0 < rows < _PAGE_ROWS and not text.endswith(b"\n")
    if len(digits) != _PAGE_ROWS * _SAMPLE_DIGITS and not is_cut:
        return None
    year, month, day, hour, minute, second, milliseconds = map(int, head.groups()[:7])
    try:
        start = datetime(year, month, day, hour, minute, second, 1000 * milliseconds, UTC)
        samples = binascii.unhexlify(digits[: rows * _SAMPLE_DIGITS])
    except ValueError:
        return None
    temperature = _TEMPERATURE.search(head[0])
    celsius = float(temperature[1].replace(b",", b".")) if temperature else np.nan
    return _Page(start.timestamp(), _exact_rate(float(head[8].replace(b",", b"."))), samples, celsius)


def _exact_rate(rounded_hz: float) -> float:
    """85.7 Hz stands for a page every 3.5 seconds."""
    exact_hz = _PAGE_ROWS / (round(_PAGE_ROWS / rounded_hz, 1) or 0.1)
    return exact_hz if abs(exact_hz - rounded_hz) < 0.05 else rounded_hz


def _counts(samples: bytes) -> np.ndarray:
    words = np.frombuffer(samples, ">i2").reshape(-1, 3).T.astype(np.int16)
    x = words[0]
    y = words[0] << 12 | words[1] >> 4 & 0x0FF0
    z = words[1] << 8 | words[2] >> 8 & 0x00F0
    return np.column_stack([x, y, z]) >> 4  # each stands in the top 12 bits, so that shifting keeps its sign


def _times(pages: list[_Page]) -> np.ndarray:
    start, rate_hz = np.array([(page.start_s, page.rate_hz) for page in pages]).T
    rows = sum(len(page.samples) for page in pages) * 2 // _SAMPLE_DIGITS
    return (start[:, None] + np.arange(_PAGE_ROWS) / rate_hz[:, None]).ravel()[:rows]
