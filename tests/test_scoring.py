"""Scoring a saved model on labelled files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from stand_in import SPREADS, by_spread

MODEL = by_spread(10, 20, 20)


def windows_of(*spells):
    """Spells of (the spread, the label, windows)."""
    swing, labels = (np.repeat(column, [20 * spell[2] for spell in spells]) for column in list(zip(*spells))[:2])
    rows = np.arange(len(swing))
    return pd.DataFrame({"time": rows / 10, "x": swing * (-1) ** rows, "y": 0.0, "z": 9.8, "activity": labels})


@pytest.fixture
def labelled():
    still, walking, running = SPREADS.values()
    spells = [(still, "Sitting", 4), (walking, "standing", 1), (walking, "WALK", 6), (running, "WALK", 2)]
    return windows_of(*spells, (walking, "", 2), (15, "jumping", 3))


def test_scores_against_scikit_learn(labelled):
    scores = MODEL.analyse(labelled).scores()
    true, predicted = ["still"] * 5 + ["walking"] * 8, ["still"] * 4 + ["walking"] * 7 + ["running"] * 2
    assert scores.metrics["accuracy"] == pytest.approx(10 / 13)
    assert scores.metrics["kappa"] == pytest.approx(metrics.cohen_kappa_score(true, predicted))
    assert scores.metrics["macro_f1"] == pytest.approx(
        metrics.f1_score(true, predicted, labels=["still", "walking"], average="macro")
    )
    assert scores.confusion.to_dict("index") == {
        "still": {"still": 4, "walking": 1, "running": 0},
        "walking": {"still": 0, "walking": 6, "running": 2},
        "jumping": {"still": 0, "walking": 0, "running": 3},
    }
    assert (scores.only_in_data, scores.only_in_model, scores.unlabelled_windows) == (["jumping"], ["running"], 2)
    assert scores.flagged_share == {"still": 0, "walking": 0, "jumping": 1}


def test_labels_change_no_prediction_and_a_window_with_two_is_not_scored(labelled):
    bare = MODEL.analyse(labelled.drop(columns="activity"))
    pd.testing.assert_frame_equal(MODEL.predict(labelled, classes=["WALK"]), bare.timeline())
    assert bare.scores() is None
    assert MODEL.analyse(labelled[10:]).scores().windows == 3 + 7


def test_merging_and_choosing_labels(labelled):
    scores = MODEL.analyse(labelled, merge={"running": ["jumping"]}, classes=["running", "Sitting"]).scores()
    assert (scores.windows, scores.metrics["accuracy"], scores.only_in_model) == (7, 1, ["walking"])


def test_the_command_takes_labels_from_the_path(cli, monkeypatch):
    monkeypatch.setattr("harbench.inference.loading.load", lambda *_: MODEL)
    for label, spread in {"jogging": 4, "walking": 1, "rowing": 1}.items():
        Path("walks", label).mkdir(parents=True)
        windows_of((spread, "", 3)).drop(columns="activity").to_csv(f"walks/{label}/1.csv", index=False)
    status, out, _ = cli("predict", "m", "walks/{activity}/*.csv", "--scores", "s.json", "--report", "r.html")
    assert status == 0
    for said in ("accuracy 100.0%", "Counted as running: jogging", "not scored: rowing", "Only in the model: still"):
        assert said in out and said in Path("r.html").read_text()
    assert json.loads(Path("s.json").read_text())["confusion"]["rowing"] == {"still": 0, "walking": 3, "running": 0}
    status, out, err = cli("predict", "m", "walks/rowing/1.csv", "dataset.pattern={activity}/1.csv")
    assert status == 0 and "share no class" in err and out.startswith("file,")
