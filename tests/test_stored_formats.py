"""What a released harbench stored must keep opening. Add files to stored/; never write them again."""

import json
import tarfile
from pathlib import Path

import mlflow.pyfunc
import numpy as np
import onnxruntime
import pandas as pd
import pytest
from helpers import load, table

import harbench
from harbench.comparison.boards import make_boards
from harbench.comparison.sections import leaderboard

FORMAT_1 = Path(__file__).parent / "stored" / "format_1"
FORMAT_2 = FORMAT_1.with_name("format_2")


def by_model(paths):
    return {name: found for path in paths for name, found in json.loads(path.read_text()).items()}


PROBABILITIES, SAMPLES_2 = by_model(FORMAT_1.glob("probabilities*.json")), by_model(FORMAT_2.glob("predictions*.json"))


@pytest.mark.parametrize("name", sorted(PROBABILITIES))
def test_a_model_folder_of_format_1_predicts_as_it_did(name):
    samples = load("window.size=96").windows.signal(np.arange(0, 9000, 1500))
    np.testing.assert_allclose(harbench.load(FORMAT_1 / name).predict_proba(samples), PROBABILITIES[name], atol=2e-3)


@pytest.mark.parametrize("name", sorted(SAMPLES_2))
def test_a_model_folder_of_format_2_predicts_as_it_did(name):
    model = harbench.load(FORMAT_2 / name)
    samples = np.resize(load().windows.buffer.T[:3000], (3000, len(model.layout.channels)))
    timeline = model.predict(samples, stride=500)
    assert timeline[["predicted", "status"]].to_numpy().tolist() == SAMPLES_2[name]["labels"]
    np.testing.assert_allclose(model.predict_proba(samples, stride=500), SAMPLES_2[name]["probabilities"], atol=2e-3)


def test_an_exported_file_of_format_2_still_agrees_with_its_folder():
    samples = load("window.size=128").windows.signal(np.arange(0, 9000, 1500))
    found, _ = onnxruntime.InferenceSession(FORMAT_2 / "plumbnet.onnx").run(None, {"samples": samples})
    np.testing.assert_allclose(found, harbench.load(FORMAT_2 / "plumbnet").predict_proba(samples), atol=2e-3)


def test_summaries_and_scores_still_have_their_stored_keys(cli):
    table().to_csv("a.csv")
    summary = harbench.inspect(["dataset=files", "dataset.path=a.csv", "window.size=20"])
    stored = json.loads((FORMAT_1 / "summary.json").read_text())
    assert stored.keys() <= summary.keys() and stored["data"].keys() <= summary["data"].keys()
    table(classes=["ABD"], rows=200).to_csv("a.csv")
    assert cli("predict", FORMAT_2 / "plumbnet", "a.csv", "--scores", "scores.json")[0] == 0
    scores, stored = (json.loads((folder / "scores.json").read_text()) for folder in (Path(), FORMAT_1))
    assert stored.keys() <= scores.keys() and stored["format"] == scores["format"]


def test_the_steps_of_predict_can_be_taken_one_by_one():
    model = harbench.load(FORMAT_1 / "harnet")
    table(classes=["a"], subjects=["1"], rows=500).to_csv("a.csv")
    corpus = model.read("a.csv")
    with pytest.warns(UserWarning, match="cannot judge"):
        pd.testing.assert_frame_equal(model.label(corpus, smooth=3), model.predict("a.csv", smooth=3))
    again = model.as_corpus(corpus.recordings[0].signal)
    np.testing.assert_allclose(model.probabilities(model.preprocess(again))[1], model.predict_proba("a.csv"))


def test_a_result_of_format_1_can_be_compared():
    result = json.loads((FORMAT_1 / "result.json").read_text())
    (board,) = make_boards([result], "accuracy")
    (record,) = leaderboard(board, "accuracy", "permutation").records
    assert (record["method"], record["accuracy"]) == ("kwapisz + naive_bayes", result["metrics"]["accuracy"])


def test_a_logged_model_of_format_2_predicts_as_it_did():
    with tarfile.open(FORMAT_2 / "outputs.tar.xz") as sample:
        sample.extractall(filter="data")
    (logged,) = Path("outputs/artifacts").glob("*/*/artifacts/model")
    readings = table(classes=["a", "b", "c"], subjects=["1"], rows=200)
    found = mlflow.pyfunc.load_model(str(logged)).predict(readings, params={"smooth": 3})
    pd.testing.assert_frame_equal(found, pd.read_csv(FORMAT_2 / "logged_timeline.csv"), atol=2e-3, check_dtype=False)
