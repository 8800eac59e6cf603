"""How well a saved model did on labelled recordings, whose classes need not be its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harbench.data.activities import broader_name, common_name
from harbench.data.options import DataOptions
from harbench.data.recording import natural_order
from harbench.data.selection import choose_classes
from harbench.evaluation import metrics
from harbench.measures.timeline import OK


@dataclass(frozen=True)
class Scores:
    """Scores over the windows that lie within one label of a class that the model has, flagged or not.

    `confusion` has a row for each true class, the model's or not, and a column for each of the model's.
    `metrics` and `per_class` are empty if the two sides share no class.
    """

    metrics: dict[str, float]
    per_class: pd.DataFrame
    confusion: pd.DataFrame
    only_in_model: list[str]
    only_in_data: list[str]
    counted_as: dict[str, list[str]]  # a class of the model's, and the other labels that were taken for it
    flagged_share: dict[str, float]  # of the windows of each true class
    windows: int
    unlabelled_windows: int  # without a label, or with two

    def as_json(self) -> dict[str, Any]:
        """What `--scores` writes. The tables become rows by name, each with its columns by name."""
        tables = {"per_class": self.per_class.to_dict("index"), "confusion": self.confusion.to_dict("index")}
        return {"format": 1} | vars(self) | tables


def score(windows: pd.DataFrame, classes: list[str], options: DataOptions) -> Scores | None:
    """None if no window has a label. `dataset.merge` and `dataset.classes` apply to the labels."""
    labels = sorted(windows["truth"].dropna().unique(), key=natural_order)
    if not labels:
        return None
    class_of = _match(labels, classes, options)
    table = windows[windows["truth"].isin(list(class_of))]
    true = table["truth"].astype(object).map(class_of)
    shared = [name for name in classes if name in class_of.values()]
    unknown = [name for name in dict.fromkeys(class_of.values()) if name not in classes]
    names = [*classes, *unknown]
    true_codes, predicted = pd.Categorical(true, names).codes.astype(int), table["predicted"].cat.codes.to_numpy()
    counts = metrics.confusion_matrix(true_codes, predicted, len(classes), rows=len(names))
    confusion, square = (
        pd.DataFrame(counts, names, classes).rename_axis(index="true", columns="predicted"),
        counts[: len(classes)],
    )
    of_class = metrics.per_class(square)
    per_class = pd.DataFrame(
        {"windows": square.sum(1), "precision": of_class["precision"], "recall": of_class["sensitivity"]},
        index=classes,
    ).assign(f1=of_class["f1"])
    # A class that the data lacks has no F1 of its own: its false alarms count against the classes that were missed.
    found = metrics.scores(square) | {"macro_f1": float(per_class.loc[shared, "f1"].mean())} if shared else {}
    others = {name: [label for label in class_of if class_of[label] == name != label] for name in shared}
    return Scores(
        found,
        per_class.loc[shared],
        confusion.loc[shared + unknown],
        only_in_model=[name for name in classes if name not in shared],
        only_in_data=unknown,
        counted_as={name: labels for name, labels in others.items() if labels},
        flagged_share=(table["status"] != OK).groupby(true).mean().to_dict(),
        windows=int(np.sum(square)),
        unlabelled_windows=int(windows["truth"].isna().sum()),
    )


def _match(labels: list[str], classes: list[str], options: DataOptions) -> dict[str, str]:
    """For each chosen label, the model's class that means the same or includes it; or else its own name."""
    by_meaning = {common_name(name): name for name in classes}

    def nearest(name: str) -> str:
        if name in classes:
            return name
        return by_meaning.get(common_name(name)) or by_meaning.get(broader_name(name), name)

    return {label: nearest(name) for label, name in choose_classes(labels, options).items()}
