"""ActiGraph's .gt3x and .agdc files, in the maker's layouts (GT3X-File-Format and NHANES-GT3X-File-Format)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harbench.data.recording import Stream
from harbench.data.report import LoadReport
from harbench.errors import UserError
from harbench.reading.format import Format, Piece, Source
from harbench.reading.formats.actigraph_container import DAMAGE, INFO, LOG, OLD_LOG, Container, Record, records
from harbench.reading.formats.actigraph_device import Calibration, Device
from harbench.reading.sources.file import Identity
from harbench.reading.tables.preamble import Preamble, position_name

SLEEP_FILLED = "samples of idle sleep, filled with the last value"
_ACTIVITY, _EVENT, _SENSOR_DATA, _ACTIVITY2, _ACTIVITY3 = 0, 3, 25, 26, 27
_SAMPLE_BITS = {_ACTIVITY: 36, _ACTIVITY2: 48, _ACTIVITY3: 36}
_CALIBRATION = "calibration.json"
_FALLS_ASLEEP, _WAKES = b"\x08", b"\x09"
_LONGEST_SLEEP_S = 86_400  # between two records: a sleeping device still logs its battery every minute
_UNCHECKED_SLEEP_S = 6 * 3600  # once this much is filled in, the log is gone through to see how much there will be
_BATTERY_EVERY_S = 60
_PAIR_BYTES = 9  # two packed samples
_Y_FIRST = [1, 0, 2]  # the order of the axes in the older packed samples


class ActigraphGt3x(Format):
    name = "actigraph_gt3x"
    suffixes = (".gt3x", ".agdc")

    def claims(self, source: Source) -> bool:
        return source.file.name.suffix.lower() in self.suffixes

    def identify(self, source: Source) -> Identity:
        info = _info(Container(source))
        position = position_name(f"{info['Side']} {info['Limb']}") if info["Limb"] else ""
        return Identity(info["Subject Name"], "ActiGraph", position)

    def pieces(self, source: Source) -> Iterator[Piece]:
        identity, container, name = self.identify(source), Container(source), source.file.name
        device = Device.of(_info(container))
        if _CALIBRATION in container.members:
            try:
                device.calibration = Calibration.of(next(container.chunks(_CALIBRATION), b""), device.rate_hz)
            except ValueError as reason:
                source.report.warnings.append(f"{name}: its {_CALIBRATION} is not applied, as {reason}.")
        if LOG in container.members:
            stretches = _Log(device, source, container).stretches(records(container.chunks(LOG)))
        else:
            stretches = _old_stretches(container.chunks(OLD_LOG), device, source.piece_rows)
        found = False
        for time, counts in stretches:
            found = True
            stream = Stream(device.acceleration(counts), time - device.zone.wall_offset(0))
            yield Piece({"acc": stream}, identity, zone=device.zone, rate_hz=device.rate_hz)
        if not found:
            raise UserError(
                f"{name} has no sound raw acceleration: it is empty, damaged or no .gt3x file, or it holds only counts "
                "or records that the maker has not documented. If ActiLife opens it, give its raw CSV export."
            )
        if not container.is_whole:
            source.report.warnings.append(f"{name} is cut off or damaged: what followed its last whole record is lost.")


def _info(container: Container) -> Preamble:
    return Preamble(next(container.chunks(INFO), b"").decode("utf-8-sig", "replace").splitlines())


class _Stretch(NamedTuple):
    time: np.ndarray
    counts: np.ndarray


def _unpack(packed: np.ndarray) -> np.ndarray:
    """Rows of bytes that hold signed 12-bit values, as (rows, samples, 3)."""
    samples = packed.shape[1] * 2 // _PAIR_BYTES
    padded = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 3))).astype(np.int16)
    high, middle, low = padded[:, 0::3], padded[:, 1::3], padded[:, 2::3]
    values = np.stack([high << 8 | middle, middle << 12 | low << 4], axis=-1) >> 4
    return values.reshape(len(packed), -1)[:, : 3 * samples].reshape(len(packed), samples, 3)


def _old_stretches(chunks: Iterator[bytes], device: Device, piece_rows: int) -> Iterator[_Stretch]:
    """The older layout is one unbroken run of packed samples, which only info.txt places in time."""
    if not device.rate_hz or device.start_s is None:
        return
    done, rest = 0, b""
    piece_bytes = max(piece_rows // 2, 1) * _PAIR_BYTES
    chunk = next(chunks, None)
    while chunk is not None:
        data, chunk = rest + chunk, next(chunks, None)
        end = len(data) if chunk is None else len(data) // _PAIR_BYTES * _PAIR_BYTES
        packed, rest = np.frombuffer(data, np.uint8, end), data[end:]
        for first in range(0, end, piece_bytes):
            if len(counts := _unpack(packed[None, first : first + piece_bytes])[0]):
                yield _Stretch(device.start_s + (done + np.arange(len(counts))) / device.rate_hz, counts[:, _Y_FIRST])
                done += len(counts)


def _seconds_asleep(log: Iterator[Record]) -> int:
    """At most this much of the log is idle sleep."""
    total, is_asleep = 0, False
    for record, following in pairwise(log):
        if record.kind in _SAMPLE_BITS or (record.kind == _EVENT and record.payload in (_FALLS_ASLEEP, _WAKES)):
            is_asleep = record.kind == _EVENT and record.payload == _FALLS_ASLEEP
        silence_s = following.second - record.second
        total += silence_s if is_asleep and 0 < silence_s <= _LONGEST_SLEEP_S else 0
    return total


@dataclass
class _Log:
    """Turns records of one second each into stretches. As in the maker's export, sleep repeats the last sample."""

    device: Device
    source: Source
    container: Container
    _filled_s: int = 0
    _waiting: list[Record] = field(default_factory=list)  # of one kind and size, to be decoded together
    _last_sample: np.ndarray | None = None
    _due_s: int = 0  # the second that follows the last one read or filled
    _is_asleep: bool = False

    def stretches(self, log: Iterator[Record]) -> Iterator[_Stretch]:
        damaged, has_imu, record = 0, False, None
        for record in log:
            is_activity = record.kind in _SAMPLE_BITS
            is_docking = is_activity and len(record.payload) == 1
            if record.kind == DAMAGE:
                damaged += 1
                self._is_asleep = False  # it may have woken in what was lost
            # The second that was under way when the device was plugged in is never written.
            elif self._is_asleep or (is_docking and record.second == self._due_s + 1):
                yield from self._fill_until(record.second)
            if record.kind == _EVENT and record.payload in (_FALLS_ASLEEP, _WAKES):
                self._is_asleep = record.payload == _FALLS_ASLEEP
                if record.second > self._due_s + 1:  # what was lost before it fell asleep stays a gap
                    self._due_s = record.second
            elif is_activity:
                self._is_asleep = False
                if self._holds_samples(record):
                    yield from self._add(record)
                elif not is_docking:
                    damaged += 1
            else:
                has_imu |= record.kind == _SENSOR_DATA
                self.device.learn(record)
        if self._is_asleep and record and self.device.last_s:
            yield from self._fill_until(int(min(self.device.last_s, record.second + _BATTERY_EVERY_S)))
        yield from self._decode()
        self._report(self.source.report, damaged, has_imu)

    def _holds_samples(self, record: Record) -> bool:
        samples = len(record.payload) * 8 // _SAMPLE_BITS[record.kind]
        return 0 < samples <= self.device.rate_hz

    def _add(self, record: Record) -> Iterator[_Stretch]:
        if self._waiting:
            first = self._waiting[0]
            is_alike = first.kind == record.kind and len(first.payload) == len(record.payload)
            if not is_alike or len(self._waiting) * self.device.rate_hz >= self.source.piece_rows:
                yield from self._decode()
        self._waiting.append(record)
        self._due_s = record.second + 1

    def _decode(self) -> Iterator[_Stretch]:
        if not self._waiting:
            return
        kinds, seconds, payloads = zip(*self._waiting)
        self._waiting = []
        raw = np.frombuffer(b"".join(payloads), np.uint8).reshape(len(payloads), -1)
        if kinds[0] == _ACTIVITY2:
            counts = raw[:, : raw.shape[1] // 6 * 6].view("<i2").reshape(len(raw), -1, 3)
        else:
            counts = _unpack(raw)[..., _Y_FIRST] if kinds[0] == _ACTIVITY else _unpack(raw)
        self._last_sample = counts[-1, -1]
        yield _Stretch(self._times(np.array(seconds), counts.shape[1]), counts.reshape(-1, 3))

    def _fill_until(self, second: int) -> Iterator[_Stretch]:
        yield from self._decode()
        if self._last_sample is None or not 0 < second - self._due_s <= _LONGEST_SLEEP_S:
            return
        before, self._filled_s = self._filled_s, self._filled_s + second - self._due_s
        if before <= _UNCHECKED_SLEEP_S < self._filled_s:
            self.source.check_filled(_seconds_asleep(records(self.container.chunks(LOG))))
        at_once = max(self.source.piece_rows // self.device.rate_hz, 1)
        for first in range(self._due_s, second, at_once):
            time = self._times(np.arange(first, min(first + at_once, second)), self.device.rate_hz)
            self.source.report.mend(SLEEP_FILLED, len(time))
            yield _Stretch(time, np.tile(self._last_sample, (len(time), 1)))
        self._due_s = second

    def _times(self, seconds: np.ndarray, samples: int) -> np.ndarray:
        return (seconds[:, None] + np.arange(samples) / self.device.rate_hz).ravel()

    def _report(self, report: LoadReport, damaged: int, has_imu: bool) -> None:
        name = self.source.file.name
        report.drop("in a damaged or cut-off record (at least)", damaged * self.device.rate_hz)
        if damaged:
            report.warnings.append(f"{name}: damaged or cut-off records were left out, in {damaged:,} place(s).")
        if has_imu:
            report.warnings.append(
                f"{name}: only the main accelerometer is read. For the gyroscope, give ActiLife's IMU export."
            )
