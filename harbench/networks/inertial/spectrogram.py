"""How the power in each band of each channel changes within a window."""

import numpy as np
import torch
from torch import Tensor, nn

from harbench.encoders.base import add_constants, averaging_matrix
from harbench.networks.inertial.bands import Bands
from harbench.networks.inertial.channels import centred

_FRAME_SHARE = 1 / 6  # of the window
_SHORTEST_FRAME = 8
_OVERLAPPING_FRAMES = 3
_BANDS = 6
_FLOOR = 1e-3
_GAIN = 1 / 3  # brings the logarithms to about the size of other channels


class Spectrogram(nn.Module):
    """From (batch, channels, time) to (batch, channels, bands, frames), in logarithms. Higher bands are wider."""

    frames: Tensor
    averaging: Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        length = max(_SHORTEST_FRAME, int(size * _FRAME_SHARE) // 2 * 2)
        mirrored = np.pad(np.arange(size), length // 2, "reflect")
        frames = np.lib.stride_tricks.sliding_window_view(mirrored, length)[:: length // _OVERLAPPING_FRAMES][:size]
        self.register_buffer("frames", torch.tensor(frames), persistent=False)
        self.bands = Bands(length, _BANDS, first_bin=0)
        add_constants(self, averaging=averaging_matrix(size, len(frames)))

    def forward(self, channels: Tensor) -> Tensor:
        # With time first, cutting frames copies long rows, which is three times as fast.
        by_time = centred(channels).flatten(0, 1).T.contiguous()
        spectra = self.bands.fourier.T @ by_time[self.frames]
        powers = _GAIN * (self.bands.sums.T @ (spectra * spectra) + _FLOOR).log()
        return powers.unflatten(2, (-1, channels.shape[1])).permute(2, 3, 1, 0)

    def views(self, measured: Tensor, every_channel: Tensor) -> list[Tensor]:
        """Two series of frames that mislead in different ways, each (batch, channels, frames).

        The first has the powers of `measured` beside the course of `every_channel`. The second has only their pattern,
        which is the same however strong the movement is.
        """
        powers = self(measured)
        with_course = torch.cat([powers.flatten(1, 2), every_channel @ self.averaging], 1)
        return [with_course, (powers - powers.mean((2, 3), keepdim=True)).flatten(1, 2)]
