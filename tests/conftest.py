import gc
import os
import re
import shutil
from pathlib import Path

import pytest
import torch
from hypothesis import HealthCheck, settings

import harbench.tracking  # noqa: F401  (it quietens MLflow, which a test file might otherwise import first)

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ.pop("MLFLOW_TRACKING_URI", None)
# The test processes already fill the cores. Tests of parallel folds ask for their workers.
os.environ["OMP_NUM_THREADS"] = "1"
torch.set_num_threads(1)
DATA = Path(os.environ.get("HARBENCH_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data").resolve()
# The libraries hold millions of objects that never die, so searching them for garbage is mostly wasted.
gc.set_threshold(100_000, 10, 10)


def pytest_sessionfinish():
    gc.freeze()  # or the exit would search them several times over


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["HARBENCH_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def real_data():
    if not DATA.is_dir():
        pytest.skip("set HARBENCH_TEST_DATA to the folder of real recordings")
    return DATA


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    from harbench.tracking.location import Location
    from harbench.tracking.store import open_store

    location = Location.of(tmp_path_factory.mktemp("store"), None)
    open_store(location)
    return location.database


@pytest.fixture
def outputs(tmp_path, empty_store):
    """The default output folder, with a store in it already, since creating one takes seconds."""
    (tmp_path / "outputs").mkdir()
    shutil.copy(empty_store, tmp_path / "outputs")
    return tmp_path / "outputs"


@pytest.fixture(scope="module")
def few_pictures():
    """Every figure is built, but only a module's first of each kind is rendered, which is half of a small run."""
    from harbench.reporting import figures

    render, rendered = figures.drawn, {}

    def first_of_its_kind(figure, suffix="png"):
        panels = [(axes.get_title(), axes.get_xlabel(), axes.get_ylabel(), len(axes.images)) for axes in figure.axes]
        if (kind := (suffix, *figure.get_size_inches(), *panels)) not in rendered:
            rendered[kind] = render(figure, suffix)
        return rendered[kind]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "drawn", first_of_its_kind)
        yield


@pytest.fixture
def cli(capsys):
    from harbench.cli.main import main

    def call(*arguments):
        capsys.readouterr()
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return call


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": 1100, "height": 800})
        page.outside = []
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1[:/])"),
            lambda route: (page.outside.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
