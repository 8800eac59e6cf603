"""Composing a config: a Hydra user's habits, and harbench's own conveniences."""

import re
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import yaml
from helpers import config_with
from hydra import compose, initialize
from hypothesis import given
from hypothesis import strategies as st

from harbench import UserError, catalog
from harbench.config.compose import Composer, config_of, to_yaml
from harbench.config.overrides import parse_request, parse_values
from harbench.config.quoting import as_typed, protect
from harbench.data.options import DataOptions
from harbench.data.windows import WindowOptions
from harbench.runner.plan import RunOptions
from harbench.tracking.location import TrackingOptions
from harbench.training.options import SpeedOptions, TrainerOptions

PRESET = "# @package _global_\n"


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr("sys.path", sys.path.copy())


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def points(*arguments):
    return Composer(parse_request(arguments)).points()


def test_nothing_imports_hydras_internals():
    sources = (catalog.CONF.parent / "harbench").rglob("*.py")
    assert not [path for path in sources if re.search(r"hydra\._|\._return_value", path.read_text())]


def test_cfg_job_shows_every_key(cli):
    shown = yaml.safe_load(cli("run", "--cfg", "job", "encoder=features", "model=random_forest")[1])
    sections = {"dataset": DataOptions, "window": WindowOptions, "trainer": TrainerOptions, "speed": SpeedOptions}
    for section, options in (sections | {"tracking": TrackingOptions}).items():
        assert {field.name for field in fields(options)} <= set(shown[section])
    assert {field.name for field in fields(RunOptions)} | {"objective"} <= set(shown)
    assert shown["trainer"]["lr"] == 0.003 and shown["model"]["min_samples_leaf"] == 1


def test_a_users_file_outranks_ours_of_the_same_name(cli):
    write("mine/encoder/raw.yaml", "# My own.\n_target_: harbench.encoders.features.Features\n")
    write("mine/config.yaml", "seed: 9\n")  # counts only when asked for
    config = config_of("--config-dir", "mine", "encoder=raw")
    assert config["encoder"]["_target_"].endswith("Features") and config["seed"] == 0
    assert "My own." in cli("list", "encoder", "--config-dir", "mine")[1]
    assert config_of("encoder=raw")["encoder"]["_target_"].endswith("Raw")


def test_a_config_file_chooses_components_and_presets():
    write("mine/exp.yaml", "experiment: best\nmodel: cnn1d\ntrainer: {lr: 0.25}\ndataset: {subjects: [1]}\nmine: 1\n")
    file = ["--config-dir", "mine", "--config-name", "exp"]
    expected = config_of("experiment=best", "model=cnn1d", "trainer.lr=0.25", "dataset.subjects=[1]")
    assert config_of(*file) == expected | {"mine": 1} and expected["encoder"]["name"] == "raw"
    typed = config_of(*file, "model=lstm", "trainer.lr=0.5", "dataset=wharf", "mine=2")
    assert (typed["model"]["name"], typed["trainer"]["lr"], typed["dataset"]["subjects"]) == ("lstm", 0.5, [1])


@pytest.mark.parametrize(
    ("text", "model", "key", "value"),
    [
        ("model: {name: cnn1d, kernel: 3}", "cnn1d", "kernel", 3),
        ("model: {_target_: sklearn.svm.LinearSVC, C: 2}", "LinearSVC", "C", 2),
        ("defaults: [config, {override model: cnn1d}, _self_]\nmodel: {kernel: 3}", "cnn1d", "kernel", 3),
        ("defaults: [{model: cnn1d}, common]", "cnn1d", "kernel", 7),
        ("defaults: [_self_, {experiment: seven}]\nmodel: {dropout: 0.1}", "dcnn", "dropout", 0.7),
        ("defaults: [{experiment: seven}, _self_]\nmodel: {dropout: 0.1}", "dcnn", "dropout", 0.1),
    ],
)
def test_the_ways_to_write_a_config_file(text, model, key, value):
    write("mine/config.yaml", text)
    write("mine/common.yaml", "model: {kernel: 7}")
    write("mine/experiment/seven.yaml", PRESET + "model: {dropout: 0.7}")
    section = config_of("--config-path", "mine")["model"]
    assert (section["name"], section[key]) == (model, value) and ("dropout" in section) == (model != "LinearSVC")


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("model: cnn1", [], "Did you mean 'cnn1d'"),
        ("experiment: bets", [], "Did you mean 'best'"),
        ("- a", [], "must hold keys"),
        ("a: [", [], "cannot be read"),
        ("when: {modle: {dcnn: {seed: 1}}}", [], "no group of components"),
        ("seed: 1", ["experiment=headless"], "@package _global_"),
        ("seed: 1", ["-m", "trainer.lr=interval(0,1)"], "hydra/sweeper=optuna"),
        ("seed: 1", ["-m", "seed=range(3,3)"], "no values"),
    ],
)
def test_mistakes_in_files_and_sweeps(text, arguments, message):
    write("mine/exp.yaml", text)
    write("mine/experiment/headless.yaml", "trainer: {epochs: 1}")
    with pytest.raises(UserError, match=message):
        config_of("-cd", "mine", "-cn", "exp", *arguments)


def test_a_stored_config_is_whole_and_only_records_its_preset():
    stored = config_of("experiment=best", "benchmark=arena") | {"experiment": "long_gone"}
    del stored["augment"]["if_it_fits"]
    write("config.yaml", to_yaml(stored))
    assert config_of("config.yaml") == stored
    other = config_of("config.yaml", "experiment=paper_attitude")
    assert (other["model"]["name"], other["trainer"]["epochs"], other["dataset"]["name"]) == ("jordao_cnn", 10, "watch")


def test_when_outranks_earlier_files_only():
    write("mine/experiment/slow.yaml", PRESET + "defaults: [{override /model: resnet18}]\ntrainer: {epochs: 3}")
    trainer = config_of("-cd", "mine", "experiment=slow")["trainer"]
    assert (trainer["epochs"], trainer["batch_size"]) == (3, 24)
    write("mine/experiment/base.yaml", PRESET + "seed: 1\nwhen: {model: {dcnn: {seed: 2, trainer: {epochs: 2}}}}")
    write("mine/experiment/on_top.yaml", PRESET + "defaults: [base]\ntrainer: {epochs: 3}")
    config = config_of("-cd", "mine", "experiment=on_top")
    assert (config["seed"], config["trainer"]["epochs"]) == (2, 3)


@pytest.mark.parametrize(
    ("override", "values"),
    [
        ("dataset.subjects=range(1,4)", [1, 2, 3]),
        ("dataset.subjects=choice([1,2],[März])", [[1, 2], ["März"]]),
        ("dataset.classes=choice(sit down, 走る)", ["sit down", "走る"]),
        ("dataset.path=choice(a (1).csv,b.csv)", ["a (1).csv", "b.csv"]),
        ("dataset.path=${oc.env:UNSET_FOR_SURE,here}/a,b", ["here/a", "b"]),
    ],
)
def test_hydras_sweep_functions(override, values):
    key = override.partition("=")[0].removeprefix("dataset.")
    assert [point.config["dataset"][key] for point in points("-m", override)] == values


def test_glob_finds_a_users_choices_too():
    write("mine/protocol/long.yaml", "_target_: harbench.protocols.by_window.KFold")
    assert {point.swept["protocol"] for point in points("-m", "-cd", "mine", "protocol=glob(lo*)")} == {"long", "loso"}


def test_a_path_takes_environment_variables_unless_it_exists_as_typed(monkeypatch):
    monkeypatch.setenv("PLACE", "my ${seed}")
    typed = ["dataset.path=${oc.env:PLACE}/{subject}/${x}", "output_dir=C:\\${oc.env:PLACE}"]
    config = config_of(*typed)
    assert (config["dataset"]["path"], config["output_dir"]) == ("my ${seed}/{subject}/${x}", "C:\\my ${seed}")
    write("config.yaml", to_yaml(config))
    assert config_of("config.yaml") == config
    Path("${oc.env:PLACE}").mkdir()
    assert config_of(typed[0])["dataset"]["path"] == "${oc.env:PLACE}/{subject}/${x}"
    with pytest.raises(UserError, match="UNSET_FOR_SURE"):
        config_of("data_root=${oc.env:UNSET_FOR_SURE}")


@given(st.text("a\\${}'\" ,=(ü", min_size=1).filter(lambda text: text[0] not in "'\""))
def test_any_path_arrives_as_typed_and_is_recorded_so(path):
    assert parse_values([f"dataset.path={path}"]) == {"dataset": {"path": path}}
    assert as_typed(protect(f"dataset.path={path}", multirun=False)) == f"dataset.path={path}"


def test_one_string_keeps_a_windows_paths_backslashes():
    windows = r"""dataset.path=C:\data\new\ "output_dir=\\server\my runs" seed=1"""
    assert parse_request(windows).overrides == [
        "dataset.path=C:\\data\\new\\",
        r"output_dir=\\server\my runs",
        "seed=1",
    ]
    assert parse_request(r"dataset.path=my\ data 'run_name=a #1'").overrides == [
        "dataset.path=my data",
        "run_name=a #1",
    ]


def test_no_key_needs_a_plus_and_none_minds_one():
    config = config_of("model.start_from=my (1)/m", "+trainer.lr=1", "dataset.labels=[a (1).csv,b.csv]", "+model=lstm")
    assert (config["model"]["start_from"], config["model"]["name"], config["trainer"]["lr"]) == ("my (1)/m", "lstm", 1)
    assert config["dataset"]["labels"] == ["a (1).csv", "b.csv"]


@pytest.mark.parametrize(
    "overrides",
    [
        "dataset=csv dataset.path=März.csv dataset.subjects=[1,b] window.size=20 trainer.lr=1e-3 speed.stack=true",
        "experiment=paper_device_ensemble window.size=256 model.base=svm trainer.epochs=1 trainer.epochs=2",
        "model=resnet18 model.pretrained=false trainer.batch_size=3",
        "model=knn model._target_=sklearn.svm.SVC model.C=2",
    ],
)
def test_the_tests_shortcut_gives_what_hydra_composes(overrides):
    assert config_with(*overrides.split()) == config_of(*overrides.split())


def test_a_caller_that_uses_hydra_keeps_its_own():
    with initialize(version_base="1.3"):
        assert config_of("seed=3")["seed"] == 3
        assert compose(overrides=["+a=1"]) == {"a": 1}


def test_a_password_reaches_the_config_though_hydra_never_sees_it():
    (point,) = points("tracking.uri=postgresql://me:s3cret@localhost/db")
    assert point.config["tracking"]["uri"] == "postgresql://me:s3cret@localhost/db" and "s3" not in str(point.overrides)
