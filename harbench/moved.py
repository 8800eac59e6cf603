"""Modules that have moved still import under their old names. Logged models, for one, name `shipping.pyfunc`."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_KEPT_THEIR_NAMES = {
    ("config", "store"): "manifest start trust upgrade",
    ("data", "signals"): "blocks corpus resampling",
    ("data", "measures"): "wear",
    ("reading", "data"): "zones",
    ("reading", "reading.sources"): "archives file pattern sisters text",
    ("reading", "reading.labels"): "diary",
    ("reading", "reading.tables"): "preamble",
    ("shipping", "evaluation"): "scoring",
    ("shipping", "export"): "filters graph site",
    ("shipping", "inference"): "analysis pyfunc recogniser stream",
    ("shipping", "measures"): "days smoothing timeline",
    ("shipping", "runner"): "train",
}
_MOVED = {
    "shipping.folder": "inference.loading",
    "shipping.predict": "inference.command",
    "shipping.export": "export.command",
    **{f"{old}.{name}": f"{new}.{name}" for (old, new), names in _KEPT_THEIR_NAMES.items() for name in names.split()},
}
_EMPTIED = "shipping"
_FROM_RECORDING = {"GRAVITY": "sensors", "NAIVE": "zones", "runs": "runs", "run_starts": "runs"}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "harbench" or old not in (*_MOVED, _EMPTIED):
            return None
        return ModuleSpec(name, self, is_package=old == _EMPTIED)

    def exec_module(self, module: ModuleType) -> None:
        if new := _MOVED.get(module.__name__.partition(".")[2]):
            sys.modules[module.__name__] = import_module(f"harbench.{new}")


def moved_from_recording(name: str) -> object:
    """What users' datasets and formats import from `harbench.data.recording`, and now lies beside it."""
    if name not in _FROM_RECORDING:
        raise AttributeError(f"module 'harbench.data.recording' has no attribute {name!r}")
    return getattr(import_module(f"harbench.data.{_FROM_RECORDING[name]}"), name)


def forward_old_names() -> None:
    """From now on, in this process."""
    sys.meta_path.insert(0, _Forwarder())
