"""Small files that claim to be huge are refused, and nothing stays behind when a process is killed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from format_samples import actigraph_gt3x as gt3x
from helpers import wait_for
from openpyxl import Workbook
from reading_helpers import motion, read, save, streamed
from stand_in import by_spread

from harbench.compiled import compiled
from harbench.errors import UserError
from harbench.reading.sources.scratch import remove_abandoned, scratch_folder


@pytest.mark.parametrize("stamp", [5.9e20, 4e9, -5.9e20, np.inf])
def test_a_wild_stamp_costs_its_row_in_a_file_and_in_a_stream(stamp):
    table, model = motion(1000).assign(time=lambda rows: rows["time"] + 1.7e9), by_spread(50)
    table.loc[333, "time"] = stamp
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        of_file = model.predict(save(table))
    of_stream, notes = streamed(model, table)
    assert "Dropped 1 row" in notes and len(of_file) >= 17
    assert of_stream["start"].tolist() == of_file["start"].tolist()


def test_years_of_idle_sleep_are_refused(tmp_path):
    nights = (gt3x.record(3, 2 + day * 86_400, b"\x08") for day in range(1000))
    log = gt3x.log_of(np.tile([0, 0, 9.8], (60, 1))) + b"".join(nights)
    with pytest.raises(UserError, match=r"999 days.*limit"):
        read(gt3x.write_zip(tmp_path, {"log.bin": log}))


def test_a_stray_cell_at_a_sheets_far_corner_is_refused():
    book = Workbook()
    for row in [["time", *"xyz"], *motion(100).iloc[:, :4].to_numpy().tolist()]:
        book.active.append(row)
    book.active["XFD1048576"] = 1
    book.save("stray.xlsx")
    with pytest.raises(UserError, match="XFD1048576"):
        read("stray.xlsx")


@pytest.mark.parametrize(("name", "cause"), [("endless_sleep", "claims 3,6"), ("stray_cell", "XFD1048576")])
def test_strangers_endless_files_are_refused(real_data, name, cause):
    with pytest.raises(UserError, match=cause):
        read(real_data / "strangers" / name)


def test_a_huge_max_gap_fills_no_years():
    table, model = motion(1000), by_spread(50)
    table.loc[500:, "time"] += 1e7
    with pytest.raises(UserError, match=r"max_gap_s=1e\+12 would fill 115.7 days"):
        model.predict(table, max_gap_s=1e12)
    with pytest.raises(UserError, match="max_gap_s"):
        streamed(model, table, max_gap_s=1e12)


@pytest.mark.parametrize("by_clock", [False, True])
def test_a_long_diary_labels_every_row(by_clock):
    seconds, start = np.arange(40_000) / 50, 1_700_000_000 * by_clock
    readings = pd.DataFrame(np.resize(motion(1000), (40_000, 7)), columns=motion().columns).assign(time=start + seconds)
    edges = start + np.arange(20_001) / 25 - 0.01 * by_clock
    edges = pd.to_datetime(edges, unit="s").round("ms").strftime("%Y-%m-%d %H:%M:%S.%f") if by_clock else edges.round(2)
    diary = pd.DataFrame({"start": edges[:-1], "end": edges[1:], "activity": ["a", "b"] * 10_000})
    found = read(save(readings), labels=save(diary, "diary.csv"))
    assert found["label"].tolist() == ["a", "a", "b", "b"] * 10_000


_READS_AND_HANGS = """
import sys, time
from harbench.data import spool
import harbench
spool.IN_MEMORY_BYTES = 0
from harbench.reading import reader
reader.settled_devices = lambda *_: (print(flush=True), time.sleep(600))
harbench.read(sys.argv[1])
"""


def test_no_readings_outlive_a_killed_process(tmp_path):
    with zipfile.ZipFile("study.zip", "w") as archive:
        archive.writestr("P01.csv", motion(1000).to_csv(index=False))
    (temporary := tmp_path / "temporary").mkdir()
    command, environment = (
        [sys.executable, "-c", _READS_AND_HANGS, "study.zip"],
        os.environ | {"TMPDIR": str(temporary)},
    )
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        unpacked = [path for path in temporary.rglob("*") if path.is_file() and path.stat().st_size]
        process.kill()
    assert len(unpacked) == 1, "the spool's files have no names"
    wait_for(lambda: not any(temporary.iterdir()), 30)


def test_what_a_power_cut_left_is_removed_and_what_is_in_use_is_not(tmp_path):
    left = Path(save("1,2,3", tmp_path / "harbench-left/unpacked/P01.csv")).parents[1]
    (left / "lock").touch()
    with mock.patch("tempfile.tempdir", str(tmp_path)), scratch_folder() as in_use:
        remove_abandoned()
        assert in_use.exists() and not left.exists()


def test_kernels_compile_where_no_folder_can_keep_them():
    scope = {}
    exec(compile("def double(x): return 2 * x", "/nowhere/read_only.py", "exec"), scope)
    assert compiled(scope["double"])(21) == 42
