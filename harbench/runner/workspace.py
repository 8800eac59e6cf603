"""Where an attempt keeps its unfinished work. Its folder of results appears only when it is whole."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from harbench import console
from harbench.files import read_json, write_json


@dataclass
class Workspace:
    scratch: Path
    target: Path
    state: dict[str, Any]

    @property
    def finished(self) -> bool:
        return self.target.is_dir()

    @property
    def staging(self) -> Path:
        return self.scratch / "staging"

    def remember(self, **values: Any) -> None:
        self.state |= values
        write_json(self.scratch / "state.json", self.state)

    def publish(self) -> None:
        self.target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(self.staging, self.target)
        shutil.rmtree(self.scratch)


@contextmanager
def claim(output_dir: Path, kind: str, name: str, resume: bool, manifest: str) -> Iterator[Workspace]:
    """The latest attempt of that name, or a new one beside it. A finished one's id is in its `manifest` file."""
    (work := output_dir / "work").mkdir(parents=True, exist_ok=True)
    lock = FileLock(work / f"{name}.lock")
    try:
        lock.acquire(timeout=2)
    except Timeout:
        console.note("Another process is working on the same thing; waiting for it.")
        lock.acquire()
    try:
        found = [
            path.name[len(name) + 1 :] or "1"
            for root in (work, output_dir / kind)
            for path in root.glob(f"{name}*")
            if path.is_dir()
        ]
        latest = max((int(number) for number in found if number.isdecimal()), default=0)

        def attempt(number: int) -> Workspace:
            folder = name if number == 1 else f"{name}-{number}"
            return Workspace(work / folder, output_dir / kind / folder, {"id": uuid.uuid4().hex})

        space = attempt(latest + 1)
        if resume and latest:
            earlier = attempt(latest)
            try:
                state = read_json(earlier.target / manifest if earlier.finished else earlier.scratch / "state.json")
                space = Workspace(earlier.scratch, earlier.target, state)
                console.note(
                    f"{'Already finished' if space.finished else 'Resuming'}: {space.target.name}. "
                    "Add resume=false to start afresh."
                )
            except (OSError, ValueError):
                console.note(f"{earlier.target.name} is incomplete or damaged; starting afresh beside it.")
        if not space.finished:
            space.remember()
        yield space
    finally:
        lock.release()
