"""What a command writes never replaces what it reads, is checked before the work, and is what its suffix says."""

import os
import shutil
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from helpers import table
from reading_helpers import motion, save

from harbench.inference.loading import ReadyModel

STORED = Path(__file__).parent / "stored" / "format_2"
pytestmark = pytest.mark.usefixtures("few_pictures")


@pytest.fixture
def recording():
    return Path(save(motion(1000), "study/P01.csv"))


@pytest.fixture
def no_work():
    with mock.patch.object(ReadyModel, "judge", side_effect=AssertionError("the model was run")):
        yield


@pytest.mark.parametrize("flag", ["--output", "--daily", "--report", "--scores", "--picture"])
@pytest.mark.parametrize("given", ["study", "study/P01.csv", "study/{subject}.csv", "link.csv", "hard.csv"])
def test_no_output_of_predict_replaces_a_recording(cli, recording, no_work, given, flag):
    os.symlink(recording, "link.csv"), os.link(recording, "hard.csv")
    before = recording.read_bytes()
    status, _, errors = cli("predict", "everyday", given, flag, "study/../study/P01.csv")
    assert (status, recording.read_bytes()) == (2, before) and "would overwrite an input" in errors


def test_nor_the_labels_the_model_or_another_output(cli, recording):
    save("start,end,activity\n0,20,walking\n", "diary.csv")
    shutil.copytree(STORED / "plumbnet", "model")
    manifest = next(Path("model").glob("*.json"))
    for arguments in (
        ["dataset.labels=diary.csv", "--daily", "diary.csv"],
        ["--scores", manifest],
        ["--daily", "x.csv", "--output", "./x.csv"],
    ):
        status, _, errors = cli("predict", "model", recording, *arguments)
        assert status == 2 and "would overwrite" in errors
    status, _, errors = cli("export", "model", "--output", manifest)
    assert status == 2 and "would overwrite" in errors


def test_an_earlier_output_among_the_recordings_is_written_again(cli, recording):
    for _ in range(2):
        assert cli("predict", "everyday", "study", "--daily", "study/days.csv")[0] == 0
        assert pd.read_csv("study/days.csv")["file"].tolist() == ["study/P01.csv"]


def test_hydras_copy_of_a_run_replaces_no_data(cli, outputs):
    before = Path(save(table(), "mine/predictions.csv")).read_bytes()
    data = ["dataset=files", "dataset.path=mine", "window.size=20", "protocol=loso"]
    status, _, errors = cli("run", *data, "encoder=kwapisz", "model=naive_bayes", "hydra.run.dir=mine")
    assert (status, Path("mine/predictions.csv").read_bytes()) == (2, before) and "would overwrite" in errors


def test_a_comparison_does_not_replace_its_store(cli, outputs):
    status, _, errors = cli("compare", "--format", "csv", "--output", outputs / "mlflow.db")
    assert status == 2 and "would overwrite" in errors


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--daily", "study/P01.csv/days.csv"], "cannot be written"),
        (["--output", "study"], "is a folder"),
        (["--scores", "scores.json"], "needs labels"),
        (["--daily", "x.json"], "cannot write .json"),
        (["--report", "x.pdf"], "cannot write .pdf"),
        (["--picture", "x.csv"], "cannot write .csv"),
        (["--scores", "x.xlsx"], "cannot write .xlsx"),
    ],
)
def test_a_mistake_in_the_outputs_is_found_before_the_work(cli, recording, no_work, arguments, cause):
    status, _, errors = cli("predict", "everyday", recording, *arguments)
    assert status == 2 and cause in errors


def test_scores_without_labels_cost_no_other_output(cli, recording):
    status, _, errors = cli("predict", "everyday", recording, "--scores", "s.json", "--daily", "days.csv")
    assert status == 2 and "needs labels" in errors and len(pd.read_csv("days.csv")) == 1


def test_a_table_is_what_its_suffix_says(cli, recording):
    readers = {
        "csv": pd.read_csv,
        "XLSX": lambda path: pd.read_excel(path, engine="openpyxl"),
        "parquet": pd.read_parquet,
        "tsv": pd.read_table,
        "out": pd.read_csv,
    }
    for suffix, read in readers.items():
        assert cli("predict", "everyday", recording, "--daily", f"days.{suffix}")[0] == 0
        pd.testing.assert_frame_equal(read(f"days.{suffix}"), pd.read_csv("days.csv"), check_dtype=False)


@pytest.mark.parametrize(("suffix", "begins"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("picture", b"\x89PNG")])
def test_a_picture_is_what_its_suffix_says(cli, recording, suffix, begins):
    assert cli("predict", "everyday", recording, "-o", "t.parquet", "--picture", f"x.{suffix}")[0] == 0
    assert Path(f"x.{suffix}").read_bytes().startswith(begins)
    assert pd.read_parquet("t.parquet")["start_s"].tolist() == [0, 5, 10]


def test_a_files_name_is_no_formula_in_a_workbook(cli):
    from openpyxl import load_workbook

    assert cli("predict", "everyday", save(motion(1000), "=1+1.csv"), "--daily", "days.xlsx")[0] == 0
    assert load_workbook("days.xlsx").active["A2"].data_type == "s"
