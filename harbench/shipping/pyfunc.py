"""What MLflow calls to open a logged model. Logged models name this module, so it must stay where it is."""

from typing import Any

import pandas as pd

from harbench.shipping.folder import load


class _Model:
    def __init__(self, path: str) -> None:
        self.recogniser = load(path)

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> pd.DataFrame:
        return self.recogniser.predict(model_input, **params or {})


def _load_pyfunc(path: str) -> _Model:
    return _Model(path)
