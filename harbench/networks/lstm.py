"""A recurrent network over the samples of a window."""

from typing import Annotated

from pydantic import Field
from torch import Tensor, nn

from harbench.networks.base import Dropout, Network, Shape, Width


class Lstm(Network):
    accepts = ("series",)

    def __init__(
        self,
        shape: Shape,
        classes: int,
        hidden: Width = 64,
        layers: Annotated[int, Field(ge=1, le=8)] = 1,
        dropout: Dropout = 0.2,
    ) -> None:
        super().__init__()
        self.recurrent = nn.LSTM(shape[0], hidden, layers, batch_first=True)
        self.head = nn.Sequential(nn.Dropout(dropout), nn.Linear(hidden, classes))

    def forward(self, series: Tensor) -> Tensor:
        return self.head(self.recurrent(series.transpose(1, 2))[0].mean(1))
