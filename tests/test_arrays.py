"""An array obeys every key that `predict` accepts with it."""

import numpy as np
import pandas as pd
import pytest
from reading_helpers import ACC, GYRO, G, motion
from stand_in import watching

from harbench.errors import UserError
from harbench.inference import pyfunc

SAMPLES = motion(600)[ACC + GYRO].to_numpy()


def windows_of(values, **keys):
    model, seen = watching()
    model.predict(values, **keys)
    return np.array(seen)


@pytest.mark.parametrize(
    ("saved", "keys"),
    [
        (lambda values: values / [G, G, G, 1, 1, 1], {"acc_unit": "g"}),
        (lambda values: values * [1, 1, 1, *[180 / np.pi] * 3], {"gyro_unit": "deg/s"}),
        (lambda values: values * [-1, -1, -1, 1, 1, 1], {"flip_acc": True}),
        (
            lambda values: values * [50, 50, 50, 1, 1, 1] + [512, 512, 512, 0, 0, 0],
            {"acc_unit": 50 * G, "acc_offset": 512},
        ),
    ],
)
def test_units_are_obeyed_for_a_recording_and_for_windows(saved, keys):
    expected = windows_of(SAMPLES)
    np.testing.assert_allclose(windows_of(saved(SAMPLES), **keys), expected, atol=1e-4)
    as_windows = saved(expected.transpose(0, 2, 1)).transpose(0, 2, 1)
    np.testing.assert_allclose(windows_of(as_windows, **keys), expected, atol=1e-4)


@pytest.mark.parametrize("rate_hz", [25, 100])
def test_the_rate_is_obeyed_as_it_is_for_a_table(rate_hz):
    table = pd.DataFrame(SAMPLES, columns=ACC + GYRO)
    found = windows_of(SAMPLES, rate_hz=rate_hz)
    assert len(found) == {25: 22, 100: 5}[rate_hz]
    np.testing.assert_allclose(found, windows_of(table, rate_hz=rate_hz), atol=1e-4)
    assert windows_of(np.stack([SAMPLES[: 2 * rate_hz].T] * 3), rate_hz=rate_hz).shape == (3, 6, 100)


def test_a_served_model_obeys_them_too(monkeypatch):
    model, seen = watching()
    monkeypatch.setattr(pyfunc, "load", lambda path: model)
    in_g = SAMPLES / [G, G, G, 1, 1, 1]
    pyfunc._load_pyfunc("").predict(in_g, pyfunc.PARAMS | {"acc_unit": "g", "rate_hz": 100.0})
    np.testing.assert_allclose(seen, windows_of(SAMPLES, rate_hz=100), atol=1e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": {"acc": [3, 4, 5]}},
        {"labels": "diary.csv"},
        {"resample_hz": 10},
        {"sensors": "acc"},
        {"gravity": False},
    ],
)
def test_a_key_that_cannot_be_obeyed_is_refused(keys):
    with pytest.raises(UserError, match=next(iter(keys))):
        windows_of(SAMPLES, **keys)
