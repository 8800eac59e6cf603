"""Letting neighbouring windows correct each other."""

from collections import deque

import numpy as np
import pandas as pd

from harbench.data.runs import runs
from harbench.errors import UserError

MEAN_BOUT_S = 60
HMM_FLAG_WINDOWS = 5
_LEAST_PROBABILITY = 1e-3  # a forest's zero must not rule a class out


class Smoother:
    """The mean over `windows` neighbours, or a hidden Markov model. Flags go by the majority of neighbours."""

    def __init__(self, windows: int, hmm: bool, classes: int, window_s: float, stride_s: float) -> None:
        if windows < 1:
            raise UserError("Smoothing needs at least 1 window.")
        if hmm and windows > 1:
            raise UserError("Smooth by a mean (--smooth) or by transition probabilities (--hmm), not by both.")
        self.windows = HMM_FLAG_WINDOWS if hmm else windows
        self.markov = Markov(classes, window_s, stride_s) if hmm else None
        self._recent: deque[tuple[np.ndarray, bool]] = deque(maxlen=self.windows)
        self._belief: np.ndarray | None = None

    def whole(
        self, probabilities: np.ndarray, unfamiliar: np.ndarray, stretch: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """All windows' probabilities and flags, by the windows on both sides in the same stretch."""
        flagged = _moving_mean(unfamiliar[:, None].astype(float), stretch, self.windows)[:, 0] > 0.5
        if self.markov:
            return self.markov.smooth(probabilities, stretch), flagged
        return _moving_mean(probabilities, stretch, self.windows), flagged

    def so_far(self, probabilities: np.ndarray, unfamiliar: bool, follows: bool) -> tuple[np.ndarray, bool]:
        """A live window's, by those before it. It `follows` the last one unless a gap lies between."""
        if not follows:
            self._recent.clear()
            self._belief = None
        self._recent.append((probabilities, unfamiliar))
        shares, flags = zip(*self._recent)
        flagged = bool(np.mean(flags) > 0.5)
        if self.markov:
            self._belief = self.markov.step(self._belief, self.markov.evidence(probabilities))
            return self._belief, flagged
        return np.mean(shares, axis=0), flagged


def _moving_mean(values: np.ndarray, stretch: np.ndarray, windows: int) -> np.ndarray:
    """The centred mean of each column over this many windows of the same stretch."""
    if windows == 1:
        return values
    rolling = pd.DataFrame(values).groupby(stretch, sort=False).rolling(windows, center=True, min_periods=1)
    return rolling.mean().to_numpy()


class Markov:
    """A hidden Markov model in which an activity lasts `MEAN_BOUT_S` on average, and any other may follow it."""

    def __init__(self, classes: int, window_s: float, stride_s: float) -> None:
        leave = -np.expm1(-stride_s / MEAN_BOUT_S)
        self.transitions = np.full((classes, classes), leave / max(classes - 1, 1))
        np.fill_diagonal(self.transitions, 1 - leave)
        self.weight = min(stride_s / window_s, 1)  # windows that overlap repeat each other's evidence

    def evidence(self, probabilities: np.ndarray) -> np.ndarray:
        return np.maximum(probabilities, _LEAST_PROBABILITY).astype(float) ** self.weight

    def step(self, belief: np.ndarray | None, evidence: np.ndarray) -> np.ndarray:
        """Each class's probability given the windows so far. `belief` is that of the window before, if any."""
        belief = evidence if belief is None else belief @ self.transitions * evidence
        return belief / belief.sum()

    def smooth(self, probabilities: np.ndarray, stretch: np.ndarray) -> np.ndarray:
        """Each class's probability given all windows of the same stretch, by the forward-backward algorithm."""
        evidence = self.evidence(probabilities)
        forward, backward = np.empty_like(evidence), np.empty_like(evidence)
        for start, stop in runs(stretch):
            # The transitions are symmetric, so the backward pass is a forward pass in reverse.
            for beliefs, rows in ((forward, range(start, stop)), (backward, reversed(range(start, stop)))):
                belief = None
                for row in rows:
                    beliefs[row] = belief = self.step(belief, evidence[row])
        joint = forward * backward / evidence
        return joint / joint.sum(axis=1, keepdims=True)
