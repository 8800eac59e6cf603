"""Modules that have moved still import under their old names. Logged models, for one, name `shipping.pyfunc`."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "shipping.pyfunc": "inference.pyfunc",
    "shipping.recogniser": "inference.recogniser",
    "shipping.folder": "inference.loading",
    "shipping.analysis": "inference.analysis",
    "shipping.predict": "inference.command",
    "shipping.stream": "inference.stream",
    "shipping.train": "runner.train",
    "shipping.export": "export.command",
    "shipping.scoring": "evaluation.scoring",
    "shipping.timeline": "measures.timeline",
    "data.corpus": "signals.corpus",
    "reading.file": "reading.sources.file",
    "reading.archives": "reading.sources.archives",
    "reading.preamble": "reading.tables.preamble",
    "reading.zones": "data.zones",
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
