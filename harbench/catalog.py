"""What can be chosen: the YAML files of `conf/`, and of a user's own config folder."""

from collections.abc import Sequence
from pathlib import Path

_PACKAGE = Path(__file__).parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
METHOD_GROUPS = ("preprocess", "encoder", "augment", "model")  # what a trained model carries with it
COMPONENT_GROUPS = ("dataset", *METHOD_GROUPS, "protocol")
GROUPS = (*COMPONENT_GROUPS, "experiment")


def choices(group: str, folders: Sequence[Path] = ()) -> dict[str, Path]:
    found = {path.stem: path for root in [*folders, CONF] for path in (root / group).glob("*.yaml")}
    return dict(sorted(found.items()))


def summary(path: Path) -> str:
    """A choice describes itself in the first comment of its file."""
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return next((line[1:].strip() for line in lines if line.startswith("#") and "@package" not in line), "")
