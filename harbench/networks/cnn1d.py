"""A plain strided 1-D convolutional network."""

from torch import Tensor, nn

from harbench.networks.base import Dropout, Network, Shape, Width, Widths


class Cnn1d(Network):
    accepts = ("series",)
    stackable = True

    def __init__(
        self, shape: Shape, classes: int, filters: Widths = (32, 64, 64, 64), kernel: Width = 5, dropout: Dropout = 0.2
    ) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for before, after in zip((shape[0], *filters), filters):
            layers += [nn.Conv1d(before, after, kernel, 2, kernel // 2, bias=False), nn.BatchNorm1d(after), nn.ReLU()]
        self.body = nn.Sequential(*layers)
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(filters[-1], classes))

    def forward(self, series: Tensor) -> Tensor:
        return self.head(self.body(series).mean(-1))
