"""Filters that run over whole recordings, before windows are cut."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat
from scipy import ndimage
from scipy.signal import butter, sosfiltfilt

from harbench.data import spool
from harbench.data.recording import Corpus, Layout
from harbench.data.sensors import blocks_of, channels_of
from harbench.errors import UserError

Order = Annotated[int, Field(ge=1, le=12)]


@dataclass
class Preprocess:
    """Leaves recordings as they are. Subclasses override `filter`."""

    def filter(self, signal: np.ndarray, sensors: tuple[str, ...], rate_hz: float) -> np.ndarray:
        return signal

    def sensors_after(self, sensors: tuple[str, ...]) -> tuple[str, ...]:
        return sensors

    @property
    def keeps_gravity(self) -> bool:
        return True

    def reach_s(self, rate_hz: float) -> float:
        """How far a sample's effect reaches: long recordings are filtered in pieces that overlap by this much."""
        return 0.0 if type(self).filter is Preprocess.filter else np.inf

    def layout_after(self, layout: Layout) -> Layout:
        gravity = layout.has_gravity and self.keeps_gravity
        return replace(layout, sensors=self.sensors_after(layout.sensors), has_gravity=gravity)

    def margin(self, rate_hz: float, length: int) -> int:
        """The samples on either side that a part of a signal needs, to be filtered as it is within the whole."""
        return math.ceil(min(self.reach_s(rate_hz) * rate_hz, length))

    def part(self, read: Callable[[int, int], np.ndarray], length: int, rows: range, layout: Layout) -> np.ndarray:
        """Some `rows` of a signal of this `length`, filtered. `read` gives its samples from a start to a stop."""
        margin = self.margin(layout.rate_hz, length)
        before = min(margin, rows.start)
        around = np.array(read(rows.start - before, min(rows.stop + margin, length)))  # a filter may work in place
        return self.filter(around, layout.sensors, layout.rate_hz)[before : before + len(rows)].astype(np.float32)

    def __call__(self, corpus: Corpus) -> Corpus:
        if corpus.ready_features or type(self) is Preprocess:
            return corpus
        layout, filtered = Layout(corpus.sensors, 1, corpus.rate_hz), spool.Spool(may_hold=False)

        def whole(signal: np.ndarray) -> Iterator[np.ndarray]:
            at_once = max(spool.PIECE_ROWS, 2 * self.margin(layout.rate_hz, len(signal)))
            for first in range(0, len(signal), at_once):
                rows = range(first, min(first + at_once, len(signal)))
                yield self.part(lambda start, stop: signal[start:stop], len(signal), rows, layout)

        recordings = [
            replace(
                each, signal=filtered.joined(whole(each.signal)), has_gravity=each.has_gravity and self.keeps_gravity
            )
            for each in corpus.recordings
        ]
        return replace(corpus, recordings=recordings, sensors=self.sensors_after(corpus.sensors))


@dataclass
class Highpass(Preprocess):
    """Takes gravity out of the acceleration and keeps it as a sensor: sitting and standing differ by it alone."""

    cutoff_hz: PositiveFloat = 0.3
    order: Order = 3

    def reach_s(self, rate_hz: float) -> float:
        return _settling_s(self.order, self.cutoff_hz, rate_hz)

    def motion(self, signal: np.ndarray, rate_hz: float) -> np.ndarray:
        return _zero_phase(signal, self.order, self.cutoff_hz, rate_hz, "highpass")

    def filter(self, signal: np.ndarray, sensors: tuple[str, ...], rate_hz: float) -> np.ndarray:
        if not (acc := channels_of(sensors, "acc")):
            raise UserError("Removing gravity needs the accelerometer, which dataset.sensors leaves out.")
        motion = self.motion(signal[:, acc], rate_hz)
        filtered = np.hstack([signal, signal[:, acc] - motion])
        filtered[:, acc] = motion
        return filtered

    def sensors_after(self, sensors: tuple[str, ...]) -> tuple[str, ...]:
        accelerometers = [block for block in blocks_of(sensors) if block.sensor == "acc"]
        return (*sensors, *(block._replace(sensor="gravity").name for block in accelerometers))


@dataclass
class Denoise(Preprocess):
    cutoff: Annotated[float, Field(gt=0, lt=0.5)] = 0.4  # as a share of the rate
    order: Order = 3
    median: Annotated[int, Field(ge=1, le=1001)] = 3
    remove_gravity: bool = False

    def reach_s(self, rate_hz: float) -> float:
        own = _settling_s(self.order, self.cutoff * rate_hz, rate_hz) + self.median / rate_hz
        return own + Highpass().reach_s(rate_hz) * self.remove_gravity

    def smooth(self, signal: np.ndarray, rate_hz: float) -> np.ndarray:
        return _zero_phase(signal, self.order, self.cutoff * rate_hz, rate_hz, "lowpass")

    def filter(self, signal: np.ndarray, sensors: tuple[str, ...], rate_hz: float) -> np.ndarray:
        smooth = ndimage.median_filter(self.smooth(signal, rate_hz), size=(self.median, 1), mode="nearest")
        return Highpass().filter(smooth, sensors, rate_hz)[:, : signal.shape[1]] if self.remove_gravity else smooth

    @property
    def keeps_gravity(self) -> bool:
        return not self.remove_gravity


def _zero_phase(signal: np.ndarray, order: int, cutoff_hz: float, rate_hz: float, kind: str) -> np.ndarray:
    if cutoff_hz >= rate_hz / 2:
        raise UserError(f"preprocess: a cut-off of {cutoff_hz:g} Hz must be under half the rate of {rate_hz:g} Hz.")
    # Mirrored padding keeps the level of the signal at its ends; the default would pivot on the end sample.
    padding = min(len(signal) - 1, int(3 * order * rate_hz / cutoff_hz))
    return sosfiltfilt(_sections(order, cutoff_hz, rate_hz, kind), signal, axis=0, padtype="even", padlen=padding)


def _settling_s(order: int, cutoff_hz: float, rate_hz: float) -> float:
    """When a Butterworth filter's echo is below float32's precision. It rings longest near 0 and half the rate."""
    return 4 * order / min(cutoff_hz, abs(rate_hz / 2 - cutoff_hz) or cutoff_hz)


@lru_cache(maxsize=16)
def _sections(order: int, cutoff_hz: float, rate_hz: float, kind: str) -> np.ndarray:
    return butter(order, cutoff_hz, kind, fs=rate_hz, output="sos")
