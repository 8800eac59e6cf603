"""Made-up signals for tests, and short ways to reach harbench's parts."""

import copy
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache
from urllib.request import urlopen

import numpy as np
import pandas as pd
import psutil

from harbench import catalog
from harbench.config.compose import config_of as composed
from harbench.config.method import accepted_kinds, build_method, stock_config
from harbench.config.overrides import parse_values
from harbench.data.recording import Corpus, Recording, Span
from harbench.data.windows import WindowOptions, cut_windows
from harbench.protocols.by_window import KFold
from harbench.runner.plan import check_settings, load_data
from harbench.training.job import Job

HARBENCH = [sys.executable, "-m", "harbench"]
QUICK = ["dataset.subjects=[1,2,3]", "window.stride=200", "trainer.epochs=1"]
AXES = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]

# A value that names no component, is merged with nothing, and that no other key follows, but for a preset's window.
PLAIN_VALUE = re.compile(r"(dataset|window|model|trainer|speed)\.(?!(_target_|base|members|add)=)\w+=[^{$]+")
ENCODER_OF = {"series": "raw", "image": "dft_image", "vector": "kwapisz"}


_composed_once = cache(composed)


def config_of(*overrides):
    """Composed once in a process, unless the working folder or the environment could change the outcome."""
    if any("=" not in text or text.startswith("-") or {"$", "("} & set(text) for text in overrides):
        return composed(*overrides)
    return copy.deepcopy(_composed_once(*overrides))


def config_with(*overrides):
    """What `config_of` gives, with plain values laid over a composition that many tests share."""
    has_preset = any(text.startswith(("experiment=", "benchmark=")) for text in overrides)
    plain = [text for text in overrides if PLAIN_VALUE.fullmatch(text) and not (has_preset and "window." in text)]
    config = config_of(*(text for text in overrides if text not in plain))
    return config | {section: config[section] | values for section, values in parse_values(plain).items()}


def load(*overrides):
    return load_data(check_settings(config_with(*overrides)))


def load_csv(path, *overrides):
    return load("dataset=csv", f"dataset.path={path}", "window.size=20", "window.stride=20", *overrides)


def signal(kind, rows, random, rate=50):
    """Gravity on z, and a rhythm that depends on `kind`."""
    wave = np.sin(2 * np.pi * (1 + kind % 5) * np.arange(rows)[:, None] / rate + np.arange(6))
    return wave * (0.5 + 0.3 * (kind % 7)) + [0, 0, 9.8, 0, 0, 0] + random.normal(0, 0.05, (rows, 6))


def table(classes=("walk", "sit"), subjects=("1", "2"), rows=100, rate=50):
    random, parts = np.random.default_rng(0), []
    for subject in subjects:
        for kind, name in enumerate(classes):
            about = pd.DataFrame({"subject": subject, "activity": name, "time": (kind * rows + np.arange(rows)) / rate})
            parts.append(about.join(pd.DataFrame(signal(kind, rows, random, rate), columns=AXES)))
    return pd.concat(parts, ignore_index=True).round(4)


def small_windows(size=96, stride=48, rows=600, classes=("sitting", "walking", "upstairs")):
    random = np.random.default_rng(0)
    recordings = [
        Recording(
            f"{subject}{place}{name}",
            signal(kind, rows, random).astype("f4"),
            [Span(0, rows, name)],
            subject,
            "phone",
            place,
        )
        for subject in "abc"
        for place in ("hip", "arm")
        for kind, name in enumerate(classes)
    ]
    return cut_windows(Corpus(recordings, ("acc", "gyro"), 50), WindowOptions(size, stride))


def method_of(windows, *overrides):
    return build_method(config_with(*overrides), windows.layout, len(windows.buffer))


def networks():
    """The models in conf/ that are one network each."""
    targets = {name: stock_config("model", name)["_target_"] for name in catalog.choices("model")}
    return [name for name, target in targets.items() if target.startswith("harbench.networks.")]


def estimators():
    """The models in conf/ that take vectors, which scikit-learn's and their ensembles do."""
    return [name for name in catalog.choices("model") if _kinds_of(name) == ["vector"]]


def _kinds_of(model):
    return sorted(accepted_kinds(stock_config("model", model)))


def fitting(model):
    """The overrides for one quick epoch of a model, with an encoder that it takes."""
    return quickly(f"model={model}", f"encoder={ENCODER_OF[_kinds_of(model)[0]]}")


def quickly(*overrides):
    """One epoch, and the smallest of timm's ResNets in place of one that would be downloaded."""
    tiny = ["model.pretrained=false", "model.architecture=test_resnet", "model.resize=32"]
    return [*overrides, "trainer.epochs=1", *(tiny if "architecture" in config_with(*overrides)["model"] else [])]


def fit(windows, rows, *overrides):
    method = method_of(windows, *overrides)
    feed, model = method.feed(windows), method.new_model(len(windows.classes), 0)
    model.prepare(feed)
    model.fit(feed, Job(rows, 0, KFold()))
    return model, feed


def stored_runs(uri):
    """The (parents, children) in a store, or in an output folder's."""
    from mlflow import MlflowClient

    client = MlflowClient(uri if isinstance(uri, str) else f"sqlite:///{uri / 'mlflow.db'}")
    runs = client.search_runs([experiment.experiment_id for experiment in client.search_experiments()])
    return [[run for run in runs if ("mlflow.parentRunId" in run.data.tags) == child] for child in (False, True)]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextmanager
def serving(command, port, **options):
    """Run a server until it answers, and end it and its children afterwards."""
    server = psutil.Popen(command, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options)

    def answers():
        assert server.poll() is None, "the server has exited"
        with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/health", timeout=2):
            return True

    try:
        wait_for(answers)
        yield server
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [*server.children(recursive=True), server]:
                process.kill()
        server.wait()


def mlflow_server(folder, port):
    store = ["--backend-store-uri", f"sqlite:///{folder}/mlflow.db", "--artifacts-destination", f"{folder}/artifacts"]
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    return serving([*command, *store], port, env=os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"})
