"""Scores from a confusion matrix (rows true, columns predicted). An empty ratio is 0, never NaN."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

HEADLINE = ("accuracy", "balanced_accuracy", "macro_f1", "weighted_f1", "kappa")
CALIBRATION_BINS = 10


def confusion_matrix(true: np.ndarray, predicted: np.ndarray, classes: int, rows: int | None = None) -> np.ndarray:
    """Counts by class number. It has more `rows` where the truth has classes that cannot be predicted."""
    return np.bincount(true * classes + predicted, minlength=(rows or classes) * classes).reshape(-1, classes)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, 1)


def _margins(confusion: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.diagonal(confusion, axis1=-2, axis2=-1), confusion.sum(-1), confusion.sum(-2)


def batched_scores(confusion: np.ndarray) -> dict[str, np.ndarray]:
    """The headline scores of one matrix or a stack of them. As in scikit-learn, absent classes are left out."""
    hits, true, predicted = _margins(confusion.astype(float))
    total = true.sum(-1)
    f1 = _ratio(2 * hits, true + predicted)
    accuracy, chance = _ratio(hits.sum(-1), total), _ratio((true * predicted).sum(-1), total**2)
    return {
        "accuracy": accuracy,
        "balanced_accuracy": _ratio(_ratio(hits, true).sum(-1), (true > 0).sum(-1)),
        "macro_f1": _ratio(f1.sum(-1), (true + predicted > 0).sum(-1)),
        "weighted_f1": _ratio((f1 * true).sum(-1), total),
        "kappa": _ratio(accuracy - chance, 1 - chance),
    }


def scores(confusion: np.ndarray) -> dict[str, float]:
    return {name: float(value) for name, value in batched_scores(confusion).items()}


def per_class(confusion: np.ndarray) -> dict[str, np.ndarray]:
    """Each class against the rest, as HAR-Images reports them."""
    hits, true, predicted = _margins(confusion)
    others = true.sum() - true
    rejected = others - (predicted - hits)
    sensitivity, specificity = _ratio(hits, true), _ratio(rejected, others)
    return {
        "one_vs_rest_accuracy": _ratio(hits + rejected, true.sum()),
        "sensitivity": sensitivity,
        "specificity": specificity,
        "precision": _ratio(hits, predicted),
        "balanced_auc": (sensitivity + specificity) / 2,  # the paper's "AUC", of a single operating point
        "f1": _ratio(2 * hits, true + predicted),
    }


def student_margin(values: Sequence[float] | np.ndarray) -> float:
    """Half the width of Student's 95% interval of the mean; 0 for a single value."""
    return float(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)) if len(values) > 1 else 0.0


def over_classes(confusion: np.ndarray) -> dict[str, dict[str, Any]]:
    """The mean, sample SD and Student's 95% interval of each per-class score, over the classes that were tested."""
    summary = {}
    for name, values in per_class(confusion).items():
        values = values[confusion.sum(1) > 0]
        mean, sd = float(values.mean()), float(values.std(ddof=1)) if len(values) > 1 else 0.0
        margin = student_margin(values)
        summary[name] = {"mean": mean, "sd": sd, "interval": [mean - margin, mean + margin]}
    return summary


def calibration(true: np.ndarray, probabilities: np.ndarray) -> list[dict[str, float]]:
    """How often the model is right, against how sure it is."""
    confidence, right = probabilities.max(1), probabilities.argmax(1) == true
    bins = np.minimum((confidence * CALIBRATION_BINS).astype(int), CALIBRATION_BINS - 1)
    return [
        {
            "confidence": float(confidence[rows].mean()),
            "accuracy": float(right[rows].mean()),
            "windows": int(rows.sum()),
        }
        for rows in (bins == number for number in np.unique(bins))
    ]


def probability_errors(true: np.ndarray, probabilities: np.ndarray) -> dict[str, float]:
    """Weka's two errors, over all classes of all windows, and the expected calibration error."""
    errors = probabilities.astype(float)
    errors[np.arange(len(true)), true] -= 1
    gaps = [abs(b["confidence"] - b["accuracy"]) * b["windows"] for b in calibration(true, probabilities)]
    return {
        "probability_mae": float(np.abs(errors).mean()),
        "probability_rmse": float(np.sqrt(np.square(errors).mean())),
        "calibration_error": sum(gaps) / len(true),
    }
