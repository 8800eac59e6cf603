"""harbench's own network: convolutions and hand-crafted features, each with a head, on gravity-aligned channels."""

from functools import partial
from typing import Annotated, ClassVar, Literal

import torch
from pydantic import Field
from torch import Tensor, nn

from harbench.data.recording import Layout
from harbench.data.sensors import SENSORS
from harbench.networks.base import Dropout, Network, Shape, Width
from harbench.networks.inertial import orientation
from harbench.networks.inertial.channels import TRUNK, Channels, gravity_aligned, integrals, squash
from harbench.networks.inertial.convolutions import ChannelwiseBranch, ConvolutionalBranch
from harbench.networks.inertial.designs import Design, channelwise_layers, convolutional_layers, perceptron
from harbench.networks.inertial.spectral import SpectralPair, spectral_branches
from harbench.networks.inertial.spectrogram import Spectrogram
from harbench.networks.inertial.statistics import Statistics
from harbench.networks.inertial.trajectory import in_steps, trajectory

Readings = dict[str, Tensor]  # one device's, by sensor


class PlumbNet(Network):
    """Reads every block of every device. Series that are not raw readings with an accelerometer go in as they are.

    With `any_orientation`, predictions average over twelve turns of a frame that the movement itself fixes.
    `steady` undoes the turning that the gyroscope saw, and `trunk` adds a branch that cannot see a limb's own swing.
    `path` adds one on the trajectory, where there is one device and it has a gyroscope, and `joint` then adds a
    perceptron on the statistics of the trajectory and the channels together, and `joint_spectrogram` two branches on
    their short-time spectra. `spectrogram` adds two on those of the channels alone, and as "auto" does so in that same
    case. Where there are several devices, `channelwise` has the convolutions read each channel by itself, since over
    all at once they soon overfit.
    """

    accepts = ("series",)
    standardised = False
    usual_design: ClassVar[Design] = "compact"
    turns: Tensor

    def __init__(
        self,
        shape: Shape,
        classes: int,
        layout: Layout,
        width: Width = 32,
        convolutional: Annotated[int, Field(ge=1, le=16)] = 1,
        hidden: Width | None = 256,
        dropout: Dropout = 0.2,
        any_orientation: bool = False,
        steady: bool = False,
        trunk: bool = False,
        design: Design | None = None,
        path: bool = False,
        channelwise: bool = False,
        spectrogram: bool | Literal["auto"] = False,
        joint: bool = False,
        joint_spectrogram: bool = False,
    ) -> None:
        super().__init__()
        with_acc = {block.position for block in layout.blocks if block.sensor == "acc"}
        self.aligned = shape[0] == len(layout.channels) and with_acc == set(layout.positions)
        self.layout, self.steady, self.any_orientation = layout, steady, any_orientation and self.aligned
        # Its many small operations cost as much to start as to run on a few hundred windows.
        self.predicted_at_once = 256 if self.any_orientation else 1024
        self.register_buffer("turns", orientation.tetrahedral_turns(), persistent=False)
        self.design = design = design or self.usual_design
        devices = self._devices(torch.zeros(1, *shape))
        example = self._channels(devices)

        def branch(inputs: Tensor) -> nn.Module:
            layers = convolutional_layers(design, width, inputs.shape[2], len(devices))
            return ConvolutionalBranch(inputs.shape[1], classes, layers, dropout, trend=design == "compact")

        def channelwise_branch(inputs: Tensor) -> nn.Module:
            head = partial(perceptron, hidden=4 * width, classes=classes, dropout=dropout)
            return ChannelwiseBranch(inputs.shape[1], channelwise_layers(width, shape[1]), head)

        self.channelwise = channelwise and len(devices) > 1
        main_branch = channelwise_branch if self.channelwise else branch
        self.branches = nn.ModuleList(main_branch(self._convolved(example)) for _ in range(convolutional))
        self.trunk = branch(_trunk_of(example)) if trunk and self.aligned else None
        is_one_with_gyro = len(devices) == 1 and "gyro" in devices[0]
        has_path = path and is_one_with_gyro and layout.has_gravity
        self.path = branch(self._trajectory(devices[0])) if has_path else None
        statistics = [Statistics(_measured_of(device).shape[1], shape[1]) for device in example]
        self.statistics = nn.ModuleList(statistics)
        features = sum(each.features for each in statistics)
        self.perceptron = perceptron(features, hidden, classes, dropout) if hidden else None
        has_spectrogram = is_one_with_gyro if spectrogram == "auto" else spectrogram
        self.spectrogram = Spectrogram(shape[1]) if has_spectrogram else None
        self.spectral_branches = spectral_branches(self._spectra(example), classes, width, dropout)
        self.joint_statistics = self.joint_perceptron = self.joint_spectral = None
        if has_path:
            together = _beside(example[0], self._trajectory(devices[0]))
            if joint and hidden:
                self.joint_statistics = Statistics(*together.shape[1:])
                self.joint_perceptron = perceptron(self.joint_statistics.features, hidden, classes, dropout)
            if joint_spectrogram:
                self.joint_spectral = SpectralPair(together, classes, width, dropout)

    def _devices(self, windows: Tensor) -> list[Readings]:
        if not self.aligned:
            return [{"series": windows}]
        devices: dict[str, Readings] = {position: {} for position in self.layout.positions}
        for block in self.layout.blocks:
            devices[block.position][block.sensor] = windows[:, self.layout.axes(block.name)]
        return list(devices.values())

    def _channels(self, devices: list[Readings]) -> list[Channels]:
        return list(map(self._channels_of, devices))

    def _channels_of(self, readings: Readings) -> Channels:
        if not self.aligned:
            return Channels({name: squash(values) for name, values in readings.items()}, {})
        channels = gravity_aligned(readings)
        if self.design == "compact":
            channels.measured.update(integrals(readings, self.layout.rate_hz))
        return channels

    def _convolved(self, devices: list[Channels]) -> Tensor:
        return _measured_of(*devices) if self.channelwise else _all_of(devices)

    def _trajectory(self, readings: Readings) -> Tensor:
        return trajectory(readings["acc"] + readings.get("gravity", 0), readings["gyro"], self.layout.rate_hz)

    def _spectra(self, devices: list[Channels]) -> list[Tensor]:
        return self.spectrogram.views(_measured_of(*devices), _all_of(devices)) if self.spectrogram else []

    def _heads(self, devices: list[Readings]) -> Tensor:
        with torch.autocast("cuda" if self.turns.is_cuda else "mps" if self.turns.is_mps else "cpu", enabled=False):
            channels = self._channels(devices)
            described = zip(self.statistics, channels) if self.perceptron else ()
            features = [statistics(_measured_of(device)) for statistics, device in described]
            if self.path:
                course = self._trajectory(devices[0])
            if self.joint_statistics or self.joint_spectral:
                together = _beside(channels[0], course)
                joint_features = self.joint_statistics(together) if self.joint_statistics else None
                joint_spectra = self.joint_spectral.views(together) if self.joint_spectral else None
            spectra = self._spectra(channels)
        inputs = self._convolved(channels)
        logits = [branch(inputs) for branch in self.branches]
        if self.trunk:
            logits.append(self.trunk(_trunk_of(channels)))
        if self.path:
            logits.append(self.path(course))
        logits += [branch(view) for branch, view in zip(self.spectral_branches, spectra)]
        if self.perceptron:
            logits.append(self.perceptron(torch.cat(features, 1)))
        if self.joint_perceptron:
            logits.append(self.joint_perceptron(joint_features))
        if self.joint_spectral:
            logits += self.joint_spectral(joint_spectra)
        return torch.stack(logits, 2)

    def _steadied(self, readings: Readings) -> Readings:
        if "gyro" not in readings:
            return readings
        vectors = {sensor: values for sensor, values in readings.items() if SENSORS[sensor].is_vector}
        steadied = orientation.steadied(torch.cat(list(vectors.values()), 1), readings["gyro"], self.layout.rate_hz)
        return readings | dict(zip(vectors, steadied.split(3, 1)))

    def _turned(self, readings: Readings) -> Readings:
        """Each window twelve times over, once for each turn of its own frame."""
        frames = self.turns @ orientation.own_frame(readings["acc"] + readings.get("gravity", 0))[:, None]
        turned = {
            sensor: frames @ values[:, None]
            if SENSORS[sensor].is_vector
            else values[:, None].expand(-1, len(self.turns), -1, -1)
            for sensor, values in readings.items()
        }
        return {sensor: values.flatten(0, 1) for sensor, values in turned.items()}

    def forward(self, windows: Tensor) -> Tensor:
        devices = self._devices(windows)
        if self.steady:
            devices = [self._steadied(readings) for readings in devices]
        if self.training:
            return self._heads(devices)
        if self.any_orientation:
            logits = self._heads([self._turned(readings) for readings in devices])
            logits = logits.unflatten(0, (-1, len(self.turns))).transpose(1, 2).flatten(2)
        else:
            logits = self._heads(devices)
        # Averaging logits lets a sure head rule a class out. Heads left apart have their probabilities averaged.
        return logits.mean(2) if self.design == "compact" else logits


def _all_of(devices: list[Channels]) -> Tensor:
    return torch.cat([values for device in devices for values in device.named().values()], 1)


def _trunk_of(devices: list[Channels]) -> Tensor:
    return torch.cat([values for device in devices for name, values in device.named().items() if name in TRUNK], 1)


def _measured_of(*devices: Channels) -> Tensor:
    return torch.cat([values for device in devices for values in device.measured.values()], 1)


def _beside(device: Channels, course: Tensor) -> Tensor:
    return torch.cat([in_steps(_measured_of(device)), course], 1)
