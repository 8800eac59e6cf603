"""Exported scikit-learn models, against scikit-learn itself."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from helpers import estimators, fit, load, method_of

from harbench.data.preprocess import Highpass, Preprocess
from harbench.data.recording import Layout
from harbench.errors import UserError
from harbench.export.command import to_onnx
from harbench.inference.recogniser import Recogniser
from harbench.models.ensemble import Combined

SETTINGS = {
    "hierarchical": "+model.groups.first=[ABD,FEL]",
    "bagged_pairwise": "model.trees=3",
    "knn": "model.n_neighbors=5",
    "decision_tree": "model.select=10 model.scale=none",
    "mlp": "model.epochs=40",
    "random_forest": "model.n_estimators=5",
}
MODELS = [
    *(f"model={name} {SETTINGS.get(name, '')}" for name in estimators()),
    "model._target_=sklearn.linear_model.RidgeClassifier",
    "model._target_=sklearn.svm.SVC",
]


def unfiltered(windows, method, module):
    return Recogniser(
        windows.classes, windows.layout, 96, Preprocess(), method, SimpleNamespace(as_module=lambda: module)
    )


@pytest.fixture(scope="module")
def windows():
    return load("dataset.subjects=[1,2]", "window.size=96", "window.stride=192").windows


def assert_agree(found, expected):
    assert len(set(expected.argmax(1))) > 1
    assert np.mean(found.argmax(1) == expected.argmax(1)) >= 0.99
    assert np.mean(np.abs(found - expected).max(1) < 2e-3) >= 0.98


@pytest.mark.parametrize("classes", [[0, 2, 3, 5], [1, 4]], ids=["four classes", "two classes"])
@pytest.mark.parametrize("settings", MODELS)
def test_converted_estimators_agree_with_python(settings, classes, windows):
    everything = np.arange(len(windows))
    model, feed = fit(windows, everything[np.isin(windows.labels, classes)][::2], "encoder=kwapisz", *settings.split())
    assert_agree(model.as_module()(feed.batch(everything)).numpy(), model.predict_proba(feed, everything))


def test_exported_estimators_agree_with_python_one_window_at_a_time(windows):
    """One graph holds them all, since PyTorch's exporter is slow to start."""
    everything = np.arange(len(windows))
    training = everything[windows.labels < 3][::2]
    fitted = [fit(windows, training, "encoder=kwapisz", *settings.split()) for settings in MODELS[:3]]
    side_by_side = Combined([model.as_module() for model, _ in fitted], torch.stack)
    graph = to_onnx(unfiltered(windows, method_of(windows, "encoder=kwapisz", "model=knn"), side_by_side))
    onnx.checker.check_model(graph)
    runtime = onnxruntime.InferenceSession(graph)
    found = np.hstack([runtime.run(None, {"samples": windows.signal(row)})[0] for row in everything[:, None]])
    for shares, (model, feed) in zip(found, fitted):
        assert_agree(shares, model.predict_proba(feed, everything))


def test_an_estimator_that_skl2onnx_lacks_is_refused(windows):
    overrides = ["encoder=kwapisz", "model._target_=sklearn.neighbors.NearestCentroid"]
    with pytest.raises(UserError, match="skl2onnx cannot convert NearestCentroid"):
        fit(windows, np.arange(len(windows)), *overrides)[0].as_module()


def test_the_filters_of_two_devices_take_earlier_samples():
    layout = Layout(("back.acc", "back.mag", "thigh.acc"), 64, 20.0)
    method = SimpleNamespace(encoder=torch.nn.Identity(), augment=torch.nn.Identity())
    recogniser = replace(
        unfiltered(SimpleNamespace(classes=["a"], layout=layout), method, torch.nn.Identity()), preprocess=Highpass()
    )
    runtime = onnxruntime.InferenceSession(to_onnx(recogniser, for_app=True))
    notes = runtime.get_modelmeta().custom_metadata_map
    assert (notes["format"], notes["window"], notes["earlier"]) == ("2", "64", "100")
    assert json.loads(notes["channels"])[::3] == ["back_acc_x", "back_mag_x", "thigh_acc_x"]
    assert json.loads(notes["units"])[::3] == ["m/s^2", "uT", "m/s^2"]
    signal = np.random.default_rng(0).normal(0, 3, (300, 9)).astype("f4")
    for given, used in ((64, 64), (164, 164), (300, 164), (128, 128)):
        (found,) = runtime.run(None, {"samples": signal[-given:].T[None]})
        expected = Highpass().filter(signal[-used:], layout.sensors, 20)[-64:].T
        np.testing.assert_allclose(found[0], expected, atol=0.02 if given == 128 else 1e-3)
