"""Content hashes: the keys of caches and of resumed runs."""

import hashlib
import inspect
import json
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_digest(*subpackages: str) -> str:
    """A hash of harbench's source, or of some of its subpackages."""
    roots = [PACKAGE / name for name in subpackages] or [PACKAGE]
    return digest([file_digest(path) for root in roots for path in sorted(root.rglob("*.py"))])


def source_digest(component: Any) -> str:
    """A hash of the file that defines a component, which may be a user's own."""
    try:
        return file_digest(Path(inspect.getfile(component)))
    except (TypeError, OSError):
        return ""


def derive_seed(*parts: object) -> int:
    """An independent seed for one fold, epoch or member, whichever process comes to it and when."""
    return int(digest(*parts)[:8], 16) >> 1
