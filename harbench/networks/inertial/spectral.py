"""The branches that read a spectrogram."""

from torch import Tensor, nn

from harbench.networks.inertial.convolutions import ConvolutionalBranch
from harbench.networks.inertial.designs import spectral_layers
from harbench.networks.inertial.spectrogram import Spectrogram

_HIDDEN_ROWS = 0.3  # the share of a view's rows that each training window goes without


def spectral_branches(views: list[Tensor], classes: int, width: int, dropout: float) -> nn.ModuleList:
    """A branch for each of these example views of a spectrogram."""
    layers = spectral_layers(width)
    return nn.ModuleList(ConvolutionalBranch(view.shape[1], classes, layers, dropout, trend=True) for view in views)


class SpectralPair(nn.Module):
    """Two branches on the spectrogram of a series like `example`, whose channels repeat much of one another.

    The branch on the powers learns with rows hidden, or it would lean on the few that suit its training people.
    """

    def __init__(self, example: Tensor, classes: int, width: int, dropout: float) -> None:
        super().__init__()
        self.spectrogram = Spectrogram(example.shape[2])
        self.hide_rows = nn.Dropout1d(_HIDDEN_ROWS)
        self.on_powers, self.on_pattern = spectral_branches(self.views(example), classes, width, dropout)

    def views(self, series: Tensor) -> list[Tensor]:
        """What the branches read. It is a step of its own, so that it can stay in full precision."""
        return self.spectrogram.views(series, series)

    def forward(self, views: list[Tensor]) -> list[Tensor]:
        powers, pattern = views
        return [self.on_powers(self.hide_rows(powers)), self.on_pattern(pattern)]
