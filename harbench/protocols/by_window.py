"""Splits over windows, as papers make them. Overlapping windows leak across them."""

import warnings
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.model_selection import StratifiedKFold

from harbench.protocols.base import Fold, Protocol, fold_of, require, stratified_share

Folds = Annotated[int, Field(ge=2)]
Share = Annotated[float, Field(gt=0, lt=1)]


class _ByWindow(Protocol):
    seeded = True

    def validation(self, table: pd.DataFrame, rows: np.ndarray, share: float, seed: int) -> Fold:
        held = stratified_share(table["label"].to_numpy()[rows], share, seed)
        return Fold("validation", rows[~held], rows[held])


@dataclass
class KFold(_ByWindow):
    folds: Folds = 10

    def split(self, table: pd.DataFrame, seed: int) -> list[Fold]:
        labels = table["label"].to_numpy()
        require(np.bincount(labels).max(), self.folds, "windows in a class", "Lower protocol.folds or window.stride.")
        with warnings.catch_warnings(action="ignore"):  # the result names each class that a fold lacks
            splits = list(StratifiedKFold(self.folds, shuffle=True, random_state=seed).split(labels, labels))
        return [Fold(f"fold {number}", train, test) for number, (train, test) in enumerate(splits, 1)]


@dataclass
class Holdout(_ByWindow):
    test_share: Share = 0.25

    def split(self, table: pd.DataFrame, seed: int) -> list[Fold]:
        return [fold_of("holdout", stratified_share(table["label"].to_numpy(), self.test_share, seed))]
