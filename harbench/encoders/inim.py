"""The images of INIM (Daniel and Klein, 2021)."""

from typing import ClassVar, Literal

import torch
from torch import Tensor
from torch.nn import functional

from harbench.data.recording import Layout
from harbench.encoders.base import MAX_IMAGE_SIDE, Encoder, min_max, sensor_ranges
from harbench.errors import UserError


class Mul2Image(Encoder):
    """Channel k is the outer product of the unit acceleration's axis k and the rotation's axis k."""

    kind = "image"
    needs = ("acc", "gyro")
    reads_only_needs = True
    full_scale = 255.0

    def __init__(self, layout: Layout, mapping: Literal["clip", "signed"] = "clip") -> None:
        super().__init__(layout)
        if layout.size > MAX_IMAGE_SIDE:
            raise UserError(
                f"mul2image is as wide as the window, and the limit is {MAX_IMAGE_SIDE}. Lower window.size."
            )
        self.signed = mapping == "signed"

    def forward(self, windows: Tensor) -> Tensor:
        direction = functional.normalize(self.vectors(windows, "acc"), dim=2).flatten(1, 2)
        product = direction[..., None] * windows[:, self.layout.pick("gyro"), None]
        return 255 * ((product + 1) / 2 if self.signed else product).clamp(0, 1)


class Iss2Image(Encoder):
    """A sample's whole part is red, its first two decimals are green, and the next two are blue."""

    kind = "image"
    needs: ClassVar[tuple[str, ...]] = ("acc",)
    reads_only_needs = True
    full_scale = 255.0

    def forward(self, windows: Tensor) -> Tensor:
        signal = windows[:, self.layout.pick(*self.needs)]
        # Seven digits are more than float32 holds; only Apple's GPUs have nothing wider.
        signal = signal if signal.device.type == "mps" else signal.double()
        digits = (min_max(signal) * 2_550_000 + 1e-6).floor().transpose(1, 2).to(torch.int32)
        return torch.stack([digits // 10_000, digits // 100 % 100, digits % 100], 1).float()


class ExtendedIss2Image(Iss2Image):
    needs = ("acc", "gyro")


class Multichannel(Encoder):
    """x, y and z as red, green and blue, with a row for each sensor."""

    kind = "image"
    only_vectors = True
    ranges: Tensor

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.constant("ranges", sensor_ranges(layout))

    def forward(self, windows: Tensor) -> Tensor:
        return self.vectors(((windows / self.ranges + 1) / 2).clamp(0, 1)).transpose(1, 2)
