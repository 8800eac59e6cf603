"""Estimators that take more than a line of YAML."""

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from sklearn.ensemble import BaggingClassifier
from sklearn.multiclass import OneVsOneClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier

from harbench.training.options import Fraction


def mlp(
    shape: tuple[int, ...],
    classes: int,
    hidden: PositiveInt | None = None,
    rate: PositiveFloat = 0.3,
    momentum: Fraction = 0.2,
    epochs: PositiveInt = 500,
    batch_size: PositiveInt = 32,
) -> MLPClassifier:
    """Weka's perceptron, but with small batches in place of single rows."""
    return MLPClassifier(
        [hidden or (shape[0] + classes) // 2],
        activation="logistic",
        solver="sgd",
        learning_rate_init=rate,
        momentum=momentum,
        nesterovs_momentum=False,
        max_iter=epochs,
        batch_size=batch_size,
        tol=1e-3,
    )


def bagged_pairwise(
    trees: PositiveInt = 10, min_samples_leaf: PositiveInt = 2, ccp_alpha: NonNegativeFloat = 0.001
) -> OneVsOneClassifier:
    tree = DecisionTreeClassifier(criterion="entropy", min_samples_leaf=min_samples_leaf, ccp_alpha=ccp_alpha)
    return OneVsOneClassifier(BaggingClassifier(tree, n_estimators=trees))
