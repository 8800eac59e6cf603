"""A temporary folder for what is unpacked. It holds people's readings, so it must not outlive its process."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX = "harbench-"
_REMOVE_WHEN_CLOSED = "import shutil, sys; sys.stdin.buffer.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A small process of its own removes the folder when this one ends, even by `kill -9`."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True) as root:
        command = [sys.executable, "-I", "-S", "-c", _REMOVE_WHEN_CLOSED, root]
        with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as remover:
            try:
                with FileLock(Path(root, "lock")):
                    (folder := Path(root, "unpacked")).mkdir()
                    yield folder
            finally:
                remover.kill()


def remove_abandoned() -> None:
    """Remove the folders whose process ended together with its remover, as in a power cut."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/unpacked"):
        # The lock is held if the folder is in use, and cannot be opened if it is another user's.
        with suppress(OSError):
            if not folder.parent.is_symlink() and (lock := folder.with_name("lock")).is_file():
                with FileLock(lock, timeout=0):
                    shutil.rmtree(folder.parent)
