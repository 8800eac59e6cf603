"""A spectrum in bands that widen with frequency."""

from itertools import pairwise

import numpy as np
from torch import Tensor, nn

from harbench.encoders.base import add_constants, fourier_basis


class Bands(nn.Module):
    """The matrices that give the power of `size` tapered samples in `count` bands, or fewer if there are too few bins.

    `fourier` takes samples to their spectrum from `first_bin` up, and `sums` takes its squares to the bands' powers.
    """

    fourier: Tensor
    sums: Tensor

    def __init__(self, size: int, count: int, first_bin: int) -> None:
        super().__init__()
        bins = np.arange(first_bin, size // 2 + 1)
        self.edges = np.unique(np.geomspace(1, len(bins) + 1, count + 1).round()).astype(int) + first_bin - 1
        self.taper = np.hanning(size + 1)[:-1]
        in_band = np.stack([(bins >= low) & (bins < high) for low, high in pairwise(self.edges)], 1)
        add_constants(
            self,
            fourier=np.hstack(list(fourier_basis(size, bins))) * self.taper[:, None],
            sums=np.vstack([in_band, in_band]),  # the real parts, then the imaginary
        )
