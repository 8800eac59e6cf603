"""Any scikit-learn classifier as a model."""

import pickle
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import torch
from pydantic import PositiveInt
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.tree import BaseDecisionTree
from torch import nn

from harbench.errors import UserError, listing
from harbench.files import write_bytes
from harbench.models.base import Footprint, Model
from harbench.training.feed import Feed
from harbench.training.job import Job

# Plain data that skops does not trust by itself. Trees are checked after loading.
_TRUSTED = {
    "numpy.dtype",
    "sklearn.feature_selection._univariate_selection.f_classif",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
    "sklearn.tree._tree.Tree",
}


@dataclass
class Preparation:
    """The `model.*` keys that harbench adds to an estimator's own."""

    scale: Literal["standard", "minmax", "none"] = "standard"
    select: PositiveInt | None = None  # keep this many features, the best by their F score


class EstimatorModel(Model):
    def __init__(self, estimator: Any, preparation: Preparation, features: int) -> None:
        self.name = type(estimator).__name__
        scalers = {"standard": [StandardScaler()], "minmax": [MinMaxScaler((-1, 1))], "none": []}
        selectors = [SelectKBest(k=min(preparation.select, features))] if preparation.select else []
        imputer = SimpleImputer(keep_empty_features=True)
        self.pipeline = make_pipeline(imputer, *scalers[preparation.scale], *selectors, estimator)
        self._samples_seen = 0

    def fit(self, feed: Feed, job: Job) -> None:
        features, labels = feed.array(job.rows), feed.labels[job.rows]
        if feed.is_random:  # one augmented copy beside the originals
            torch.manual_seed(job.seed)
            features, labels = np.concatenate([features, feed.array(job.rows, training=True)]), np.tile(labels, 2)
        unseeded = [
            key for key, value in self.pipeline.get_params().items() if key.endswith("random_state") and value is None
        ]
        self.pipeline.set_params(**dict.fromkeys(unseeded, job.seed))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the papers cap the epochs on purpose
            warnings.filterwarnings("ignore", module="sklearn.feature_selection")  # about constant features
            try:
                self.pipeline.fit(features, labels)
                self.pipeline.predict(features[:1])
            except ValueError as error:
                raise UserError(f"{self.name} cannot be fitted to {len(labels):,} windows: {error}") from error
        self._samples_seen = len(labels)

    def predict_proba(self, feed: Feed, rows: np.ndarray) -> np.ndarray:
        features, known = feed.array(rows), self.pipeline.classes_
        found = np.zeros((len(rows), len(feed.classes)), np.float32)
        if hasattr(self.pipeline, "predict_proba"):
            found[:, known] = self.pipeline.predict_proba(features)
        elif hasattr(self.pipeline, "decision_function"):
            scores = self.pipeline.decision_function(features)
            found[:, known] = softmax(np.column_stack([-scores, scores]) if scores.ndim == 1 else scores, axis=1)
        else:
            found[np.arange(len(rows)), self.pipeline.predict(features)] = 1
        return found

    def footprint(self) -> Footprint:
        return Footprint(self._samples_seen, bytes=len(pickle.dumps(self.pipeline)))

    def save(self, folder: Path) -> None:
        import skops.io

        content = skops.io.dumps(self.pipeline, compression=zipfile.ZIP_DEFLATED)
        self._check_types(content)
        write_bytes(folder / "estimator.skops", content)

    def load(self, folder: Path) -> None:
        import skops.io

        content = (folder / "estimator.skops").read_bytes()
        self.pipeline = skops.io.loads(content, trusted=self._check_types(content))
        _check_trees(self.pipeline, set())

    def _check_types(self, content: bytes) -> list[str]:
        import skops.io

        found = skops.io.get_untrusted_types(data=content)
        own = type(self.pipeline[-1])  # building this model already needed trust in its class
        if strangers := set(found) - _TRUSTED - {f"{own.__module__}.{own.__name__}"}:
            raise UserError(f"The estimator holds types that cannot be opened safely: {listing(sorted(strangers))}.")
        return found

    def as_module(self) -> nn.Module:
        raise UserError(
            f"{self.name} is a scikit-learn model, and only networks are exported to ONNX. "
            "Use it through `harbench predict`, or train a network such as experiment=best."
        )


def _check_trees(value: Any, seen: set[int]) -> None:
    """scikit-learn follows a tree's indices without checking them, so a forged one could read any memory."""
    if id(value) in seen:
        return
    seen.add(id(value))
    if isinstance(value, BaseDecisionTree) and (tree := getattr(value, "tree_", None)) is not None:
        inner = np.flatnonzero(tree.children_left != -1)
        children, features = np.stack([tree.children_left[inner], tree.children_right[inner]]), tree.feature[inner]
        in_range = ((children > inner) & (children < tree.node_count)).all() and 0 < tree.node_count <= tree.capacity
        if not (in_range and ((features >= 0) & (features < value.n_features_in_)).all()):
            raise ValueError("a decision tree points outside itself")
    elif isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        for item in value:
            _check_trees(item, seen)
    elif hasattr(value, "get_params"):
        for item in vars(value).values():
            _check_trees(item, seen)
