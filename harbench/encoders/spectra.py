"""Images of a window's frequencies."""

from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt
from scipy.signal import get_window
from torch import Tensor

from harbench.data.recording import Layout
from harbench.encoders.base import Encoder, fourier_basis, min_max, power


class Spectrogram(Encoder):
    """log(1 + magnitude) of Hann-weighted frames, as (frequency, time) for each channel."""

    kind = "image"
    basis: Tensor

    def __init__(self, layout: Layout, frame: Annotated[int, Field(ge=2, le=1024)] = 32, hop: PositiveInt = 4) -> None:
        super().__init__(layout)
        self.frame, self.hop = min(frame, layout.size), hop
        taper = get_window("hann", self.frame)[:, None]
        self.constant("basis", fourier_basis(self.frame, np.arange(self.frame // 2 + 1)) * taper)

    def forward(self, windows: Tensor) -> Tensor:
        return power(windows.unfold(-1, self.frame, self.hop), self.basis).sqrt().log1p().transpose(-1, -2)


class DftImage(Encoder):
    """The centred 2-D spectrum of a sensor's axes, stacked so that each pair is adjacent (Kundu et al., 2024)."""

    kind = "image"
    only_vectors = True
    full_scale = 255.0
    over_axes: Tensor
    over_time: Tensor

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        stacking = np.eye(3)[[0, 1, 0, 2, 1, 2]]
        self.constant("over_axes", fourier_basis(6, np.fft.fftshift(np.arange(6))).transpose(0, 2, 1) @ stacking)
        self.constant("over_time", fourier_basis(layout.size, np.fft.fftshift(np.arange(layout.size))))

    def forward(self, windows: Tensor) -> Tensor:
        real, imaginary = (self.vectors(windows) @ part for part in self.over_time)
        cos, sin = self.over_axes
        magnitude = ((cos @ real - sin @ imaginary).square() + (cos @ imaginary + sin @ real).square()).sqrt()
        return 255 * min_max(magnitude.log1p().flatten(2)).unflatten(2, (6, -1))
