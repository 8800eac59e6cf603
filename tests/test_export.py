"""ONNX Runtime against PyTorch, NumPy and SciPy."""

import json
from functools import partial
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
from harbench.export.filters import WindowFilter
from harbench.inference.recogniser import Recogniser
from harbench.models.ensemble import Combined

DEAD_AND_STILL = np.array([[0, 0, 0, 0, 0, 0], [0, 0, 9.81, 0, 0, 0]], "f4")[..., None].repeat(96, -1)
FILTERS = {"highpass": Highpass(), "denoise": Denoise(), "both": Denoise(median=4, remove_gravity=True)}
RECURRENT = ["deepconvlstm", "lstm", "tinierhar", "tinyhar"]
# Each of these is the same code as another model, or is the network of a preset that is exported.
EXPORTED_AS = {"resnet50": "resnet18", "jordao_cnn": "paper_attitude", "harnet": "best_any_device", "plumbnet": "best"}
FEED_FORWARD = sorted({*catalog.choices("model"), "paper_attitude"} - {*estimators(), *RECURRENT, *EXPORTED_AS})


@pytest.fixture(scope="module")
def windows():
    return load("dataset.subjects=1", "window.size=96", "window.stride=96").windows


def graph_of(windows, module, preprocess):
    bare = SimpleNamespace(encoder=torch.nn.Identity(), augment=torch.nn.Identity())
    model = SimpleNamespace(as_module=lambda: module)
    return to_onnx(Recogniser(windows.classes, windows.layout, 96, preprocess, bare, model))


def exported_together(windows, modules):
    """Export them as one graph, since the exporter takes seconds to start. Return a function that runs one by name."""
    shapes = {
        name: module.eval()(torch.from_numpy(windows.signal(np.arange(2)))).shape[1:]
        for name, module in modules.items()
    }
    joined = Combined(list(modules.values()), lambda outputs: torch.cat([each.flatten(1) for each in outputs], 1))
    runtime = onnxruntime.InferenceSession(graph_of(windows, joined, Preprocess()))
    ends = np.cumsum([shape.numel() for shape in shapes.values()])

    def run(name, samples):
        parts = np.split(runtime.run(None, {"samples": samples})[0], ends[:-1], 1)
        return dict(zip(shapes, parts))[name].reshape(len(samples), *shapes[name])

    return run


def encoder_of(windows, name):
    return method_of(windows, f"encoder={name}", "model._target_=harbench.models.base.Model").encoder


@pytest.fixture(scope="module")
def exported_stages(windows):
    """A barely trained network would hide a wrong encoding, so the graph ends before it."""
    encoders = {name: encoder_of(windows, name) for name in catalog.choices("encoder")}
    filters = {name: WindowFilter(each, windows.layout, takes_earlier=False) for name, each in FILTERS.items()}
    return exported_together(windows, encoders | filters)


@pytest.mark.parametrize("name", catalog.choices("encoder"))
def test_every_encoder_exports(name, windows, exported_stages):
    samples = np.concatenate([windows.signal(np.arange(0, len(windows), 40)), DEAD_AND_STILL])
    encoder, found = encoder_of(windows, name), exported_stages(name, samples)
    expected = encoder(torch.from_numpy(samples)).numpy()
    np.testing.assert_allclose(found[:-2], expected[:-2], rtol=1e-3, atol=2e-3 * encoder.full_scale)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("name", FILTERS)
def test_exported_filters_equal_scipys_on_a_window(name, windows, exported_stages):
    samples = windows.signal(np.arange(0, len(windows), 40))
    expected = [FILTERS[name].filter(window.T, ("acc", "gyro"), 50).T for window in samples]
    np.testing.assert_allclose(exported_stages(name, samples), expected, atol=1e-3)


def test_a_filter_of_ones_own_is_not_exported_as_its_parent(windows):
    with pytest.raises(UserError, match="Mine filters in NumPy"):
        graph_of(windows, torch.nn.Identity(), type("Mine", (Denoise,), {})())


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


def assert_agrees(run, windows, predict):
    """For one window and for many, and with finite answers to a sensor that is dead or still."""
    for rows in (np.arange(1), np.arange(0, len(windows), 23)):
        np.testing.assert_allclose(run(windows.signal(rows)), predict(rows), atol=1e-3)
    assert np.isfinite(run(DEAD_AND_STILL[..., : windows.layout.size])).all()


def runner_of(graph):
    runtime = onnxruntime.InferenceSession(graph)
    return lambda samples: runtime.run(None, {"samples": samples})[0]


def test_the_export_of_best_agrees_with_pytorch_and_carries_what_an_app_needs(outputs, cli):
    model = harbench.train(["experiment=best", *QUICK, "window.size=96"])
    assert cli("export", model.folder, "--output", "m.onnx")[0] == 0
    notes = {entry.key: entry.value for entry in onnx.load("m.onnx").metadata_props}
    assert (notes["rate_hz"], json.loads(notes["channels"]), json.loads(notes["classes"])) == (
        "50",
        AXES,
        model.classes,
    )
    assert json.loads(notes["units"])[2:4] == ["m/s^2", "rad/s"]
    windows = load("window.size=96", "window.stride=384").windows
    assert_agrees(runner_of("m.onnx"), windows, lambda rows: model.predict_proba(windows.signal(rows)))


def briefly_trained(windows, overrides):
    model, feed = fit(windows, np.arange(0, len(windows), 4), *overrides)
    return SimpleNamespace(
        model=model, method=method_of(windows, *overrides), predict=partial(model.predict_proba, feed)
    )


def test_the_export_of_best_any_device_agrees_with_pytorch(windows):
    trained = briefly_trained(windows, quickly("experiment=best_any_device"))
    graph = to_onnx(Recogniser(windows.classes, windows.layout, 96, Preprocess(), trained.method, trained.model))
    assert_agrees(runner_of(graph), windows, trained.predict)


def exported_models(windows, names):
    """For each model or preset, the arguments of `assert_agrees`."""
    trained = {
        name: briefly_trained(
            windows, fitting(name) if name in catalog.choices("model") else quickly(f"experiment={name}")
        )
        for name in names
    }
    chains = {
        name: torch.nn.Sequential(each.method.encoder, each.method.augment, each.model.as_module())
        for name, each in trained.items()
    }
    run = exported_together(windows, chains)
    return {name: (partial(run, name), windows, each.predict) for name, each in trained.items()}


@pytest.fixture(scope="module")
def feed_forward(windows):
    return exported_models(windows, FEED_FORWARD)


@pytest.fixture(scope="module")
def recurrent():
    """On short windows, since the exporter traces every time step."""
    return exported_models(load("dataset.subjects=1", "window.size=32", "window.stride=96").windows, RECURRENT)


@pytest.mark.parametrize("name", FEED_FORWARD)
def test_onnx_runtime_agrees_with_pytorch(name, feed_forward):
    assert_agrees(*feed_forward[name])


@pytest.mark.parametrize("name", RECURRENT)
def test_onnx_runtime_agrees_with_pytorch_on_recurrent_networks(name, recurrent):
    assert_agrees(*recurrent[name])
