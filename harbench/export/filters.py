"""`preprocess` as layers of an exported graph. They filter what they are given as if it were a whole recording."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from harbench.data.preprocess import Denoise, Highpass, Preprocess
from harbench.data.recording import Layout
from harbench.encoders.base import check_matrix_window
from harbench.errors import UserError

EARLIER_S = 5  # by then a high-pass at 0.3 Hz has all but forgotten


class _Linear(nn.Module):
    """A linear filter, from its response to an impulse at each sample."""

    matrix: Tensor

    def __init__(self, responses: np.ndarray) -> None:
        super().__init__()
        self.register_buffer("matrix", torch.tensor(responses.T.copy(), dtype=torch.float32))

    def forward(self, windows: Tensor) -> Tensor:
        return windows @ self.matrix


class _Median(nn.Module):
    neighbours: Tensor

    def __init__(self, size: int, width: int) -> None:
        super().__init__()
        around = torch.arange(size)[:, None] + torch.arange(width) - width // 2
        self.register_buffer("neighbours", around.clamp(0, size - 1))

    def forward(self, windows: Tensor) -> Tensor:
        return windows[..., self.neighbours].sort(-1).values[..., self.neighbours.shape[1] // 2]


class _WithoutGravity(nn.Module):
    def __init__(self, responses: np.ndarray, layout: Layout, append_gravity: bool) -> None:
        super().__init__()
        self.motion, self.append_gravity = _Linear(responses), append_gravity
        self.blocks = [(block.sensor == "acc", layout.axes(block.name)) for block in layout.blocks]

    def forward(self, windows: Tensor) -> Tensor:
        filtered, gravity = [], []
        for is_acc, axes in self.blocks:
            filtered.append(self.motion(windows[:, axes]) if is_acc else windows[:, axes])
            if is_acc and self.append_gravity:
                gravity.append(windows[:, axes] - filtered[-1])
        return torch.cat([*filtered, *gravity], 1)


def filter_layers(preprocess: Preprocess, layout: Layout) -> list[nn.Module]:
    if type(preprocess) is Preprocess:
        return []
    check_matrix_window(layout.size)
    impulses, rate_hz = np.eye(layout.size), layout.rate_hz
    if type(preprocess) is Highpass:
        return [_WithoutGravity(preprocess.motion(impulses, rate_hz), layout, append_gravity=True)]
    if type(preprocess) is Denoise:
        layers = [_Linear(preprocess.smooth(impulses, rate_hz)), _Median(layout.size, preprocess.median)]
        if preprocess.remove_gravity:
            layers.append(_WithoutGravity(Highpass().motion(impulses, rate_hz), layout, append_gravity=False))
        return layers
    raise UserError(
        f"{type(preprocess).__name__} filters in NumPy, which ONNX cannot hold. "
        "Move the filter into an encoder, or use `harbench predict`."
    )


class WindowFilter(nn.Module):
    """Filters a window. If it `takes_earlier` samples, its input may be longer, and the window is the end of it."""

    def __init__(self, preprocess: Preprocess, layout: Layout, takes_earlier: bool) -> None:
        super().__init__()
        self.size, self.alone = layout.size, nn.Sequential(*filter_layers(preprocess, layout))
        self.earlier = round(EARLIER_S * layout.rate_hz) if takes_earlier and self.alone else 0
        if self.earlier:
            self.longer = nn.Sequential(*filter_layers(preprocess, replace(layout, size=self.earlier + self.size)))

    def forward(self, samples: Tensor) -> Tensor:
        if not self.earlier:
            return self.alone(samples)
        given = samples.shape[-1]
        places = torch.arange(-self.earlier - self.size, 0) + given
        mirrored = places.abs().clamp(max=given - 1)  # where fewer samples came before than the filters take
        longer = samples.index_select(-1, mirrored)
        has_earlier = places[self.earlier] > 0
        return torch.where(
            has_earlier, self.longer(longer)[..., self.earlier :], self.alone(longer[..., self.earlier :])
        )
