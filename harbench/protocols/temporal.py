"""The same people, later."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from harbench.protocols.base import Fold, Protocol, split_in_time
from harbench.protocols.by_window import Share


@dataclass
class Temporal(Protocol):
    test_share: Share = 0.2

    def split(self, table: pd.DataFrame, seed: int) -> list[Fold]:
        return [split_in_time(table, np.arange(len(table)), self.test_share)]

    def validation(self, table: pd.DataFrame, rows: np.ndarray, share: float, seed: int) -> Fold:
        return split_in_time(table, rows, share)
