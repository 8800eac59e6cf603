"""A sensor is one row of `SENSORS`, and it may have one axis."""

import subprocess
import sys

import actfast
import numpy as np
import pytest
import torch
from format_samples import geneactiv_bin
from helpers import fit, load_csv, method_of, table
from reading_helpers import ACC, motion, read, save

import harbench
from harbench import catalog
from harbench.errors import UserError

BOTH = "dataset.sensors=[acc,temperature]"


def warm_table():
    """Only the temperature tells its classes apart."""
    rows = table(["walk"], rows=800)
    is_out = rows["time"] >= 8
    return rows.assign(activity=np.where(is_out, "outdoors", "indoors"), temperature=np.where(is_out, 12.0, 31.0))


@pytest.mark.parametrize("name", ["axivity/ax3.cwa", "axivity/ax6.cwa", "geneactiv/wrist.bin"])
def test_a_devices_temperature_is_that_which_actfast_reads(real_data, name):
    path = real_data / "devices" / name
    expected = actfast.read(str(path), lenient=True)["timeseries"]["low_frequency"]["temperature"]
    found = read(path, sensors=["acc", "temperature"])["temperature"]
    np.testing.assert_allclose([found.iloc[0], found.mean()], [expected[0], expected.mean()], atol=0.3)
    assert "temperature" not in read(path)


def test_temperature_costs_no_row_of_acceleration(tmp_path):
    path = geneactiv_bin.write(tmp_path, motion(900)[ACC].to_numpy())
    found = read(path, sensors=["acc", "temperature"])
    np.testing.assert_allclose(found["temperature"], [21.5] * 900, atol=1e-3)


def test_a_model_learns_from_temperature_and_ships_with_it(outputs):
    path = save(warm_table())
    data = ["dataset=files", f"dataset.path={path}", BOTH, "window.size=50", "window.stride=50"]
    model = harbench.load(harbench.train([*data, "encoder=features", "model=naive_bayes"]).folder)
    assert list(model.layout.channels) == [*ACC, "temperature"]
    swapped = warm_table().assign(temperature=lambda rows: 43 - rows["temperature"])
    assert model.predict(swapped)["predicted"].tolist() == (["outdoors"] * 8 + ["indoors"] * 8) * 2
    with pytest.raises(UserError, match="no temperature"):
        model.predict(warm_table().drop(columns="temperature"))


@pytest.mark.parametrize("encoder", catalog.choices("encoder"))
def test_every_encoder_takes_one_axis_or_says_why_not(encoder):
    windows = load_csv(save(warm_table()), "dataset.sensors=[acc,temperature,gyro]", "window.size=96").windows
    model = {"series": "cnn1d", "image": "dcnn", "vector": "knn"}
    for kind in model.values():
        try:
            method = method_of(windows, f"encoder={encoder}", f"model={kind}")
        except UserError as error:
            refusal = str(error)
            continue
        assert method.feed(windows).batch(np.arange(3)).isfinite().all()
        return
    assert "dataset" in refusal and "model" not in refusal


@pytest.mark.parametrize("augment", catalog.choices("augment"))
def test_turning_a_device_does_not_turn_its_temperature(augment):
    windows = load_csv(save(warm_table()), "dataset.sensors=[acc,temperature,gyro]").windows
    at, rows = windows.layout.channels.index("temperature"), np.arange(4)
    assert (windows.upside_down().signal(rows)[:, at] == 31).all()
    try:
        feed = method_of(windows, f"augment={augment}", "encoder=raw", "model=cnn1d").feed(windows)
    except UserError as error:
        assert "image" in str(error)
        return
    torch.manual_seed(0)
    assert feed.batch(rows, training=True)[:, at].median() == pytest.approx(31, rel=0.4)


def test_the_recipes_network_takes_one_axis():
    windows = load_csv(save(warm_table()), BOTH, "window.size=64").windows
    model, feed = fit(windows, np.arange(len(windows)), "encoder=raw", "model=plumbnet", "trainer.epochs=1")
    assert np.isfinite(model.predict_proba(feed, np.arange(4))).all()


_WITH_A_BAROMETER = """
from harbench.data import sensors
sensors.SENSORS["pressure"] = sensors.Sensor(
    "barometer", "hPa", 1100.0, ("pressure",), steady=True, by_default=False, is_vector=False, units={"kpa": 10.0}
)
sensors.RECORDED += ("pressure",)
import harbench
print(harbench.read("table.csv", sensors=["acc", "pressure"])["pressure"].mean().round(1))
"""


def test_a_new_sensor_is_one_row():
    save(motion().assign(**{"Pressure (kPa)": 101.3}))
    found = subprocess.run([sys.executable, "-c", _WITH_A_BAROMETER], capture_output=True, text=True)
    assert found.stdout == "1013.0\n", found.stderr
