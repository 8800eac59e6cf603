"""The sensors that harbench knows, and the blocks of channels that they fill. A new sensor is one row of `SENSORS`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

AXES = "xyz"
GRAVITY = 9.80665


@dataclass(frozen=True)
class Sensor:
    """A vector in the device's own axes, which turns with the device, or a single value, which does not."""

    title: str
    unit: str
    usual_range: float  # readings seldom pass this, in either direction
    words: tuple[str, ...]  # what columns and files call it, in lower case; none if harbench derives it
    steady: bool  # whether its mean is the world's, which is the same for everyone
    axial: bool = False  # whether it is a sense of turning, which a mirror reverses where it keeps a direction
    by_default: bool = True
    is_vector: bool = True
    units: Mapping[str, float] = field(default_factory=dict)  # as files spell them, with their factors to `unit`


SENSORS = {
    "acc": Sensor(
        "accelerometer", "m/s²", 20.0, ("acc", "accel", "acceleration", "accelerometer"), steady=True,
        units={"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000},
    ),
    "gyro": Sensor(
        "gyroscope", "rad/s", 10.0, ("gyr", "gyro", "gyroscope", "rotationrate"), steady=False, axial=True,
        units={"rad/s": 1.0, "deg/s": math.pi / 180, "mdeg/s": math.pi / 180_000, "mrad/s": 1e-3},
    ),
    "mag": Sensor(
        "magnetometer", "µT", 100.0, ("mag", "magn", "magnetic", "magnetometer"), steady=True, by_default=False,
        units={"ut": 1.0, "nt": 1e-3, "mt": 1e3, "t": 1e6, "gauss": 100.0, "mgauss": 0.1},
    ),
    "temperature": Sensor(
        "thermometer", "°C", 50.0, ("temperature", "temp"), steady=True, by_default=False, is_vector=False,
        units={"°c": 1.0, "c": 1.0, "degc": 1.0, "celsius": 1.0},
    ),
    "gravity": Sensor("gravity", "m/s²", 20.0, (), steady=True, by_default=False),
}  # fmt: skip
RECORDED = tuple(name for name, sensor in SENSORS.items() if sensor.words)


class Block(NamedTuple):
    """One sensor's channels at one position. The position is empty unless devices were combined."""

    position: str
    sensor: str

    @classmethod
    def named(cls, name: str) -> "Block":
        """The block called `acc`, or `thigh.acc`."""
        position, _, sensor = name.rpartition(".")
        return cls(position, sensor)

    @property
    def name(self) -> str:
        return f"{self.position}.{self.sensor}" if self.position else self.sensor

    @property
    def is_vector(self) -> bool:
        return self.sensor not in SENSORS or SENSORS[self.sensor].is_vector

    @property
    def channels(self) -> list[str]:
        stem = f"{self.position}_{self.sensor}" if self.position else self.sensor
        return [f"{stem}_{axis}" for axis in AXES] if self.is_vector else [stem]


def blocks_of(names: Iterable[str]) -> list[Block]:
    """The blocks that `Layout.sensors`, `Corpus.sensors` or a take's streams name."""
    return [Block.named(name) for name in names]


def channels_of(names: Iterable[str], *sensors: str) -> list[int]:
    """Where the channels of these sensors lie among the blocks called `names`, at every position."""
    of_channel = [block.sensor for block in blocks_of(names) for _ in block.channels]
    return [place for place, sensor in enumerate(of_channel) if sensor in sensors]
