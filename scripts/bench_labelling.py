"""The parts of scripts/bench.py that measure `predict` on long recordings."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv
from cwa_writer import write_cwa
from measuring import HARBENCH, Figure, peak_memory, seconds

import harbench
from harbench.config.compose import config_of
from harbench.runner.plan import check_settings, load_data

RATE_HZ = 100
HOUR_ROWS = 3600 * RATE_HZ
_BARE_READ = "import sys, actfast; actfast.read(sys.argv[1])"


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


@cache
def _best() -> str:
    """Briefly trained, since its speed does not depend on its weights."""
    overrides = ["experiment=best", "dataset.sensors=acc", "trainer.steps=200", f"output_dir={_scratch().name}"]
    return str(harbench.train(overrides).folder)


@cache
def an_hour() -> np.ndarray:
    """`watch`'s acceleration at 100 Hz, repeated."""
    settings = check_settings(config_of("dataset.sensors=acc", f"dataset.resample_hz={RATE_HZ}"))
    return np.resize(load_data(settings).windows.buffer.T, (HOUR_ROWS, 3))


def write_recording(path: Path, hours: int) -> Path:
    """In the format of the path's suffix. A .cwa's clock runs at 99 Hz, as real ones do."""
    if path.suffix == ".cwa":
        write_cwa(path, [an_hour()] * hours, rate_hz=RATE_HZ, true_hz=99.0)
        return path
    axes = dict(zip("xyz", an_hour().astype(float).round(3).T))
    schema = pyarrow.schema({"timestamp": pyarrow.int64()} | dict.fromkeys(axes, pyarrow.float64()))
    with pyarrow.csv.CSVWriter(path, schema) as writer:
        for number in range(hours):
            milliseconds = 1_700_000_000_000 + (number * HOUR_ROWS + np.arange(HOUR_ROWS)) * 1000 // RATE_HZ
            writer.write(pyarrow.table({"timestamp": milliseconds} | axes))
    return path


def whole_job(model: str, path: Path) -> list[str]:
    """The command that writes a recording's timeline, days and report."""
    outputs = {"--output": ".timeline.csv", "--daily": ".days.csv", "--report": ".html"}
    options = [word for flag, suffix in outputs.items() for word in (flag, str(path.with_suffix(suffix)))]
    return [*HARBENCH, "predict", model, str(path), *options]


def hour() -> Iterator[Figure]:
    models = {"everyday": harbench.load("everyday"), "best": harbench.load(_best())}
    with tempfile.TemporaryDirectory() as folder:
        path = write_recording(Path(folder, "hour.csv"), 1)
        for name, model in models.items():
            taken = seconds(partial(model.predict, path))
            yield Figure(f"an hour of CSV with `{name}`, after start-up", "", "", taken, " s", at_most=1)


def length() -> Iterator[Figure]:
    for suffix in (".csv", ".cwa"):
        with tempfile.TemporaryDirectory() as folder:
            paths = [write_recording(Path(folder, f"{hours}h{suffix}"), hours) for hours in (4, 40)]
            few, many = (peak_memory(whole_job(_best(), path), "Rss") for path in paths)
        what = f"memory for 40 hours of `{suffix}`, against 4"
        yield Figure(what, f"{few:.2f} GB", f"{many:.2f} GB", many / few, at_most=1.25)


def week() -> Iterator[Figure]:
    def time_of(command: list[str]) -> float:
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)

    with tempfile.TemporaryDirectory() as folder:
        path = write_recording(Path(folder, "week.cwa"), 7 * 24)
        bare = f"actfast reads it in {time_of([sys.executable, '-c', _BARE_READ, str(path)]):.1f} s"
        taken = time_of(whole_job(_best(), path))
        yield Figure("a week of `.cwa` with `best`", bare, "the whole command", taken, " s", at_most=60)


PARTS = (hour, length, week)
