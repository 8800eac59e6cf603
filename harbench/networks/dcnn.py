"""The small network of HAR-Images, with a convolution branch for each sensor."""

from torch import Tensor, nn
from torch.nn import functional

from harbench.networks.base import Dropout, Network, Shape, glorot, halve


class Dcnn(Network):
    accepts = ("image",)
    standardised = False
    stackable = True

    def __init__(self, shape: Shape, classes: int, dropout: Dropout = 0.5) -> None:
        super().__init__()
        channels, height, width = shape
        self.shape, self.dropout = shape, dropout
        self.branches = channels // 3 if channels % 3 == 0 else 1
        self.conv1 = nn.Conv2d(channels, 2 * self.branches, 2, groups=self.branches)
        self.conv2 = nn.Conv2d(2 * self.branches, 4 * self.branches, 2, groups=self.branches)
        self.dense1 = nn.Linear(4 * self.branches * max(1, height // 4) * max(1, width // 4), 48)
        self.dense2 = nn.Linear(48, 24)
        self.output = nn.Linear(24, classes)
        glorot(self)

    def forward(self, values: Tensor) -> Tensor:
        for conv in (self.conv1, self.conv2):
            values = conv(functional.pad(values, (0, 1, 0, 1))).relu()
            values = functional.max_pool2d(values, halve(*values.shape[2:]))
        values = values.flatten(1)
        for dense in (self.dense1, self.dense2):
            values = functional.dropout(dense(values).relu(), self.dropout, self.training)
        return self.output(values)
