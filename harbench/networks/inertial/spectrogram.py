"""How the power in each band of each channel changes within a window."""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from harbench.encoders.base import averaging_matrix, fourier_basis
from harbench.networks.inertial.channels import centred

_FRAME_SHARE = 1 / 6  # of the window
_SHORTEST_FRAME = 8
_OVERLAPPING_FRAMES = 3
_BANDS = 6  # or fewer, where a frame has too few bins
_FLOOR = 1e-3
_GAIN = 1 / 3  # brings the logarithms to about the size of other channels


class Spectrogram(nn.Module):
    """From (batch, channels, time) to (batch, channels, bands, frames), in logarithms. Higher bands are wider."""

    frames: Tensor
    fourier: Tensor
    bands: Tensor
    averaging: Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        length = max(_SHORTEST_FRAME, int(size * _FRAME_SHARE) // 2 * 2)
        mirrored = np.pad(np.arange(size), length // 2, "reflect")
        frames = np.lib.stride_tricks.sliding_window_view(mirrored, length)[:: length // _OVERLAPPING_FRAMES][:size]
        self.register_buffer("frames", torch.tensor(frames), persistent=False)
        bins = np.arange(length // 2 + 1)
        edges = np.unique(np.geomspace(1, len(bins) + 1, _BANDS + 1).round()) - 1
        bands = np.stack([(bins >= low) & (bins < high) for low, high in pairwise(edges)], 1)
        constants = {
            "fourier": np.hstack(list(fourier_basis(length, bins))) * np.hanning(length + 1)[:-1, None],
            "bands": np.vstack([bands, bands]),  # the real parts, then the imaginary
            "averaging": averaging_matrix(size, len(frames)),
        }
        for name, values in constants.items():
            self.register_buffer(name, torch.tensor(values, dtype=torch.float32), persistent=False)

    def forward(self, channels: Tensor) -> Tensor:
        # With time first, cutting frames copies long rows, which is three times as fast.
        by_time = centred(channels).flatten(0, 1).T.contiguous()
        spectra = self.fourier.T @ by_time[self.frames]
        powers = _GAIN * (self.bands.T @ (spectra * spectra) + _FLOOR).log()
        return powers.unflatten(2, (-1, channels.shape[1])).permute(2, 3, 1, 0)

    def views(self, measured: Tensor, every_channel: Tensor) -> list[Tensor]:
        """Two series of frames that mislead in different ways, each (batch, channels, frames).

        The first has the powers of `measured` beside the course of `every_channel`. The second has only their pattern,
        which is the same however strong the movement is.
        """
        powers = self(measured)
        with_course = torch.cat([powers.flatten(1, 2), every_channel @ self.averaging], 1)
        return [with_course, (powers - powers.mean((2, 3), keepdim=True)).flatten(1, 2)]
