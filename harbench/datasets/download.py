"""Fetching a publisher's archive into the user's cache."""

import re
import tarfile
import time
import zipfile
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

import pooch
import requests
from filelock import FileLock

from harbench import console
from harbench.datasets.cache import cache_folder
from harbench.errors import UserError
from harbench.files import safe_name
from harbench.fingerprint import digest
from harbench.reading.sources.archives import is_archive

ATTEMPTS = 3
_COMPRESSED = {b"\x1f\x8b": ".gz", b"\xfd7zXZ\0": ".xz", b"BZh": ".bz2"}
_SUFFIXES = (".zip", ".tar", *_COMPRESSED.values(), *(f".tar{suffix}" for suffix in _COMPRESSED.values()))
_ZIPS_READ_WHOLE = (".xlsx", ".gt3x", ".agdc", ".npz")
_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!|html|head|body|meta|script|title|div|h1|p>|error)", re.I
)


class _NotTheData(Exception):
    """The server answered with something else, as a login page or a portal does."""


def download(name: str, url: str, sha256: str | None) -> Path:
    """The file at `url`, under a name that says what kind of archive it is. Only a sound one stays in the cache."""
    folder = _folder_for(name, url)
    folder.mkdir(parents=True, exist_ok=True)
    file_name = _file_name(name, url)
    way_out = f"Download {url} yourself, and pass it as dataset.path={safe_name(file_name)} (or set data_root)."
    with FileLock(folder / ".lock"):
        for attempt in range(ATTEMPTS):
            time.sleep(attempt / 2)
            kept = (file_name + suffix for suffix in _SUFFIXES if (folder / (file_name + suffix)).exists())
            try:
                path = pooch.retrieve(url, sha256, fname=next(kept, file_name), path=folder, downloader=_fetch)
                return _named_for_its_content(Path(path))
            except requests.RequestException as error:
                cause = f"HTTP {error.response.status_code}" if error.response is not None else type(error).__name__
            except _NotTheData as error:
                cause = str(error)
            except ValueError:
                cause = "the file does not have the known checksum"
    raise UserError(f"Could not download {name} ({cause}). {way_out}")


def is_downloaded(name: str, url: str | None) -> bool:
    """Whether `download` has fetched it before."""
    if url is None:
        return False
    return any((_folder_for(name, url) / (_file_name(name, url) + suffix)).is_file() for suffix in ("", *_SUFFIXES))


def _folder_for(name: str, url: str) -> Path:
    return cache_folder() / "downloads" / f"{safe_name(name)}-{digest(url)[:8]}"


def _file_name(name: str, url: str) -> str:
    return Path(unquote(urlsplit(url).path)).name or safe_name(name)


def _fetch(url: str, output_file: str, _: object, check_only: bool = False) -> None:
    with (
        requests.get(url, stream=True, timeout=(10, 60)) as response,
        open(output_file, "wb") as file,
        console.progress("Downloading") as advance,
    ):
        response.raise_for_status()
        total = int(response.headers.get("content-length", 0))
        for block in response.iter_content(1 << 20):
            file.write(block)
            advance(file.tell() / total if total else 0)
    _refuse_other_content(Path(output_file))  # before the checksum, which would hide the cause


def _named_for_its_content(path: Path) -> Path:
    try:
        _refuse_other_content(path)
        suffix = _archive_suffix(path)
        if not suffix and is_archive(PurePosixPath(path.name)):
            raise _NotTheData("the server sent something other than a whole archive")
    except _NotTheData:
        path.unlink()
        raise
    if path.name.lower().endswith((suffix, *_ZIPS_READ_WHOLE)) or (
        path.suffix in (".tgz", ".txz") and ".tar" in suffix
    ):
        return path
    return path.replace(path.with_name(path.name + suffix))


def _refuse_other_content(path: Path) -> None:
    head = _head(path)
    if _WEB_PAGE.match(head):
        raise _NotTheData("the server sent a web page in its place")
    if not head or (head.startswith(b"PK\3\4") and not zipfile.is_zipfile(path)):
        raise _NotTheData("the file is empty or cut short")


def _archive_suffix(path: Path) -> str:
    """The suffix that the content calls for, or "" if it is no archive."""
    head = _head(path)
    if head.startswith(b"PK") and zipfile.is_zipfile(path):
        return ".zip"
    compression = next((suffix for magic, suffix in _COMPRESSED.items() if head.startswith(magic)), "")
    try:
        return ".tar" * tarfile.is_tarfile(path) + compression
    except EOFError:
        raise _NotTheData("the file is cut short") from None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)
