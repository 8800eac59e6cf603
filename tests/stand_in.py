"""A recogniser whose answers can be worked out by hand."""

import numpy as np

from harbench.data.preprocess import Preprocess
from harbench.data.recording import Layout
from harbench.inference.recogniser import Recogniser

SPREADS = {"still": 0.05, "walking": 1.0, "running": 4.0}  # of the first channel, in m/s²
UNFAMILIAR_SPREAD = 10


class _BySpread(Recogniser):
    def judge(self, windows):
        spread = windows.signal(np.arange(len(windows)))[:, 0].std(axis=1)
        nearness = np.exp(-np.abs(np.log((spread[:, None] + 1e-3) / list(SPREADS.values()))))
        return nearness / nearness.sum(axis=1, keepdims=True), spread > UNFAMILIAR_SPREAD


def by_spread(rate_hz=20, size=100, stride=50, sensors=("acc",), classes=tuple(SPREADS), preprocess=None):
    """It takes the class whose spread is nearest to the window's."""
    layout = Layout(sensors, size, rate_hz)
    return _BySpread(list(classes), layout, stride, preprocess or Preprocess(), None, None, familiarity=True)


def watching(rate_hz=50, sensors=("acc", "gyro")):
    """A model that notes each window that it is given."""
    model, seen = by_spread(rate_hz, 100, 50, sensors), []
    judge = model.judge
    model.judge = lambda windows: (seen.extend(windows.signal(np.arange(len(windows)))), judge(windows))[1]
    return model, seen
