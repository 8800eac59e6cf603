"""Parsed corpora on disk, without pickle. An entry that is missing or damaged is simply rebuilt."""

import json
import os
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from harbench import console
from harbench.data.recording import Corpus, LoadReport, Recording, Span
from harbench.files import atomic

FORMAT = 1
MAX_BYTES = 10 << 30


def cache_folder() -> Path:
    return Path(os.environ.get("HARBENCH_CACHE") or user_cache_path("harbench"))


def _entry(key: str) -> Path:
    return cache_folder() / "parsed" / f"v{FORMAT}-{key[:32]}.npz"


def read_corpus(key: str) -> Corpus | None:
    try:
        with np.load(_entry(key), allow_pickle=False) as stored:
            meta = json.loads(stored["meta"].tobytes())
            signals = np.split(stored["signal"], stored["edges"])
            times = np.split(stored["times"], stored["edges"]) if "times" in stored else [None] * len(signals)
        recordings = [
            Recording(**fields | {"spans": [Span(*span) for span in fields["spans"]]}, signal=signal, times=time)
            for fields, signal, time in zip(meta["recordings"], signals, times, strict=True)
        ]
        report = LoadReport(**meta["report"])
        report.dropped, report.mended = Counter(report.dropped), Counter(report.mended)
        return Corpus(recordings, tuple(meta["sensors"]), meta["rate_hz"], report)
    except (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile):
        return None


def write_corpus(key: str, corpus: Corpus) -> None:
    recordings = corpus.recordings
    meta = {
        "recordings": [{k: v for k, v in vars(r).items() if k not in ("signal", "times")} for r in recordings],
        "sensors": corpus.sensors,
        "rate_hz": corpus.rate_hz,
        "report": vars(corpus.report),
    }
    arrays = {
        "meta": np.frombuffer(json.dumps(meta).encode(), np.uint8),
        "signal": np.concatenate([recording.signal for recording in recordings]),
        "edges": np.cumsum([len(recording.signal) for recording in recordings])[:-1],
    }
    if times := [recording.times for recording in recordings if recording.times is not None]:
        arrays["times"] = np.concatenate(times)
    try:
        with atomic(_entry(key)) as partial:
            np.savez(partial, allow_pickle=False, **arrays)
        _drop_oldest(_entry(key).parent)
    except OSError as error:
        console.note(f"The parsed data could not be cached ({error}); it will be parsed again next time.")


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob("v*.npz"), key=lambda path: -path.stat().st_mtime):
        if total > MAX_BYTES:
            path.unlink(missing_ok=True)
        else:
            total += path.stat().st_size
