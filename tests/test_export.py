"""ONNX Runtime against PyTorch, NumPy and SciPy."""

import json
from types import SimpleNamespace

import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
import torch
from helpers import AXES, QUICK, estimators, fit, fitting, load, method_of, quickly

import harbench
from harbench import catalog
from harbench.data.preprocess import Denoise, Highpass, Preprocess
from harbench.errors import UserError
from harbench.export.command import to_onnx
from harbench.inference.recogniser import Recogniser

DEAD_AND_STILL = np.array([[0, 0, 0, 0, 0, 0], [0, 0, 9.81, 0, 0, 0]], "f4")[..., None].repeat(96, -1)


@pytest.fixture(scope="module")
def windows():
    return load("dataset.subjects=1", "window.size=96", "window.stride=96").windows


def exported_encodings(windows, encoder, preprocess, samples):
    """A barely trained network would hide a wrong encoding, so the graph ends before it."""
    method = method_of(windows, f"encoder={encoder}", "model._target_=harbench.models.base.Model")
    no_model = SimpleNamespace(as_module=torch.nn.Identity)
    graph = to_onnx(Recogniser(windows.classes, windows.layout, 96, preprocess, method, no_model))
    return method.encoder, onnxruntime.InferenceSession(graph).run(None, {"samples": samples})[0]


@pytest.mark.parametrize("name", catalog.choices("encoder"))
def test_every_encoder_exports(name, windows):
    samples = np.concatenate([windows.signal(np.arange(0, len(windows), 40)), DEAD_AND_STILL])
    encoder, found = exported_encodings(windows, name, Preprocess(), samples)
    expected = encoder(torch.from_numpy(samples)).numpy()
    np.testing.assert_allclose(found[:-2], expected[:-2], rtol=1e-3, atol=2e-3 * encoder.full_scale)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("preprocess", [Highpass(), Denoise(), Denoise(median=4, remove_gravity=True)])
def test_exported_filters_equal_scipys_on_a_window(preprocess, windows):
    samples = windows.signal(np.arange(0, len(windows), 40))
    expected = [preprocess.filter(window.T, ("acc", "gyro"), 50).T for window in samples]
    np.testing.assert_allclose(exported_encodings(windows, "raw", preprocess, samples)[1], expected, atol=1e-3)


def test_a_filter_of_ones_own_is_not_exported_as_its_parent(windows):
    with pytest.raises(UserError, match="Mine filters in NumPy"):
        exported_encodings(windows, "raw", type("Mine", (Denoise,), {})(), None)


def test_several_devices_go_through_train_predict_and_export(outputs):
    random, labels = np.random.default_rng(0), np.repeat(["sit", "walk"], 1000)
    columns = [f"{position}_{axis}" for position in ("back", "thigh") for axis in "xyz"]
    samples = random.normal(np.tile([0, 0, 9.8], 2), 0.1, (2000, 6)).astype("f4")
    samples[1000:, 3:] += random.normal(0, 3, (1000, 3))  # only the second device tells them apart
    pd.DataFrame(samples, columns=columns).assign(time=np.arange(2000) / 50, activity=labels).to_csv("two.csv")
    data = ["dataset=files", "dataset.path=two.csv", "dataset.combine=true", "window.size=50", "window.stride=25"]
    model = harbench.train(["experiment=best", *data, "trainer.epochs=20"])
    assert model.predict("two.csv", stride=50)["predicted"].tolist() == labels[::50].tolist()
    windows = samples.reshape(-1, 50, 6).transpose(0, 2, 1)
    (found,) = onnxruntime.InferenceSession(to_onnx(model)).run(None, {"samples": windows})
    np.testing.assert_allclose(found, harbench.load(model.folder).predict_proba(windows), atol=1e-3)


def test_export_carries_what_an_app_needs(outputs, cli):
    model = harbench.train(["experiment=best", *QUICK])
    assert cli("export", model.folder, "--output", "m.onnx")[0] == 0
    notes = {entry.key: entry.value for entry in onnx.load("m.onnx").metadata_props}
    assert (notes["rate_hz"], json.loads(notes["channels"]), json.loads(notes["classes"])) == (
        "50",
        AXES,
        model.classes,
    )
    assert json.loads(notes["units"])[2:4] == ["m/s^2", "rad/s"]
    samples = load("window.size=128").windows.signal(np.arange(0, 9000, 500))
    (found,) = onnxruntime.InferenceSession("m.onnx").run(None, {"samples": samples})
    np.testing.assert_allclose(found, model.predict_proba(samples), atol=1e-3)


@pytest.mark.parametrize(
    "name", [*sorted(set(catalog.choices("model")) - set(estimators())), "best_any_device", "paper_attitude"]
)
def test_onnx_runtime_agrees_with_pytorch(name, windows):
    overrides = fitting(name) if name in catalog.choices("model") else quickly(f"experiment={name}")
    fitted, feed = fit(windows, np.arange(0, len(windows), 4), *overrides)
    recogniser = Recogniser(windows.classes, windows.layout, 96, Preprocess(), method_of(windows, *overrides), fitted)
    runtime = onnxruntime.InferenceSession(to_onnx(recogniser))
    for rows in (np.arange(1), np.arange(0, len(windows), 23)):
        np.testing.assert_allclose(
            runtime.run(None, {"samples": windows.signal(rows)})[0], fitted.predict_proba(feed, rows), atol=1e-3
        )
    assert np.isfinite(runtime.run(None, {"samples": DEAD_AND_STILL})[0]).all()
