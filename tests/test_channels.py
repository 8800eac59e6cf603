import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from harbench import catalog
from harbench.config.components import build
from harbench.config.method import stock_config
from harbench.data.options import DataOptions
from harbench.data.preprocess import Highpass
from harbench.data.recording import Layout, LoadReport, Stream, Take
from harbench.data.windows import WindowOptions
from harbench.errors import UserError
from harbench.signals.corpus import build_corpus

TWO_DEVICES = Layout(("back.acc", "back.gyro", "back.mag", "thigh.acc", "thigh.gyro"), 64, 50.0)


def worn(position, start=0.0, stop=10.0, rate=50, sensors=("acc",), labels="walk", name="", **more):
    """Every reading is the time at which it was taken, so misalignment shows."""
    time = np.arange(round(start * rate), round(stop * rate)) / rate
    streams = {sensor: Stream(np.repeat(time[:, None], 3, 1), time) for sensor in sensors}
    return Take(name or position, streams, labels, position=position, **{"subject": "1"} | more)


def combined(takes, **keys):
    return build_corpus(takes, DataOptions(**{"combine": True} | keys), LoadReport())


def test_a_layout_gives_blocks_by_name():
    assert TWO_DEVICES.positions == ["back", "thigh"]
    assert TWO_DEVICES.pick("acc") == [0, 1, 2, 9, 10, 11]
    assert TWO_DEVICES.channels[TWO_DEVICES.axes("thigh.gyro")] == ["thigh_gyro_x", "thigh_gyro_y", "thigh_gyro_z"]


def test_the_magnetometer_is_in_only_when_asked_for():
    takes = [worn("hip", sensors=("mag", "acc", "gyro"))]
    assert combined(takes, combine=False).sensors == ("acc", "gyro")
    assert combined(takes, combine=False, sensors=["mag", "acc"]).sensors == ("acc", "mag")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.floats(7, 13), st.sampled_from([20, 32, 50]))
def test_devices_are_aligned_by_time_and_every_other_row_is_counted(start, stop, rate):
    thigh = worn("thigh", start, stop, rate)
    corpus = combined([worn("back"), thigh], resample_hz=50)
    (recording,) = corpus.recordings
    assert corpus.sensors == ("back.acc", "thigh.acc")
    np.testing.assert_allclose(recording.signal[3:-3, 0], recording.signal[3:-3, 3], atol=1e-4)
    shared = min(stop, 10) - max(start, 0)
    assert len(recording.signal) == pytest.approx(50 * shared, abs=8)
    assert corpus.report.dropped.total() == pytest.approx(500 + thigh.rows - (50 + rate) * shared, abs=10)


def test_one_long_file_meets_several_short_ones_and_takes_their_labels():
    labels = pd.Categorical(["sit"] * 100 + ["walk"] * 100)
    takes = [worn("back", labels=None), worn("thigh", 0, 4, labels=labels), worn("thigh", 6, 10, labels=labels)]
    corpus = combined(takes)
    assert [(r.start_s, [span.label for span in r.spans]) for r in corpus.recordings] == [
        (0, ["sit", "walk"]),
        (6, ["sit", "walk"]),
    ]
    assert corpus.report.dropped == {"recorded while another device was not": 100}


@pytest.mark.parametrize("name", ["{trial}/{position}.csv", "{position}_{trial}.csv", "{trial}/unit {serial}.csv"])
def test_clocks_that_all_start_at_zero_are_matched_by_name(name):
    takes = [
        worn(position, stop=trial, name=name.format(trial=trial, position=position, serial=serial))
        for serial, (position, trial) in enumerate([("back", 4), ("back", 6), ("thigh", 6), ("thigh", 4)])
    ]
    corpus = combined(takes)
    assert [len(recording.signal) for recording in corpus.recordings] == [200, 300] and not corpus.report.dropped


@pytest.mark.parametrize(
    ("takes", "cause"),
    [
        ([worn("back"), worn("thigh", 20, 30)], "no subject wore all of back, thigh"),
        ([worn("back"), worn("thigh", subject="2")], "no subject wore"),
        ([worn("back"), worn("thigh", labels="sit")], "no subject wore"),
        ([worn("back", name="a"), worn("back", name="b"), worn("thigh", name="c")], "a and b both cover"),
    ],
)
def test_what_was_not_worn_together_is_never_joined(takes, cause):
    with pytest.raises(UserError, match=cause):
        combined(takes)


def test_named_blocks_choose_positions_and_sensors():
    takes = [worn(position, sensors=("acc", "gyro")) for position in ("back", "thigh", "wrist")]
    assert combined(takes, combine=False, sensors=["wrist.gyro", "back.acc"]).sensors == ("back.acc", "wrist.gyro")
    with pytest.raises(UserError, match="none at ankle, only at back, thigh, wrist"):
        combined(takes, sensors=["ankle.acc"])


def test_devices_at_one_position_are_told_apart():
    assert combined([worn("hip", device="a"), worn("hip", device="b")]).sensors == ("hip_a.acc", "hip_b.acc")


def test_labels_that_disagree_are_a_sign_of_two_clocks():
    first, second = (pd.Categorical(np.repeat(order, 250)) for order in (["sit", "walk"], ["walk", "sit"]))
    assert "disagree" in combined([worn("back", labels=first), worn("thigh", labels=second)]).report.warnings[0]
    assert not combined([worn("back", labels=first), worn("thigh", labels=first)]).report.warnings


def test_gravity_is_taken_out_at_every_position():
    after = Highpass().layout_after(TWO_DEVICES)
    level = np.arange(15.0)
    filtered = Highpass().filter(np.tile(level, (500, 1)), TWO_DEVICES.sensors, 50)[250]
    np.testing.assert_allclose(filtered[after.pick("acc")], 0, atol=1e-6)
    np.testing.assert_allclose(filtered[after.axes("thigh.gravity")], level[TWO_DEVICES.axes("thigh.acc")], atol=1e-6)
    np.testing.assert_allclose(filtered[after.pick("gyro", "mag")], level[TWO_DEVICES.pick("gyro", "mag")])


@pytest.mark.parametrize("name", catalog.choices("encoder"))
def test_an_encoder_names_exactly_the_blocks_that_it_passes_over(name):
    encoder = build(stock_config("encoder", name), "encoder", layout=TWO_DEVICES)
    windows, others = torch.randn(2, 1, 15, 64, generator=torch.Generator().manual_seed(0))
    without_effect = []
    for block in TWO_DEVICES.sensors:
        changed = windows.clone()
        changed[:, TWO_DEVICES.axes(block)] = others[:, TWO_DEVICES.axes(block)]
        if torch.equal(encoder(changed), encoder(windows)):
            without_effect.append(block)
    assert without_effect == encoder.unread()


@pytest.mark.parametrize(
    ("keys", "rate", "expected"),
    [
        ({"seconds": 3, "overlap": 0.5}, 100, (300, 150)),
        ({"seconds": 2.56, "overlap": 0}, 50, (128, 128)),
        ({"seconds": 2, "stride": 5}, 20, (40, 5)),
        ({"size": 200, "overlap": 0.9}, 20, (200, 20)),
        ({"size": 10, "overlap": 0.99}, 20, (10, 1)),
    ],
)
def test_windows_in_seconds(keys, rate, expected):
    window = WindowOptions(**keys).at(rate)
    assert (window.size, window.stride) == expected
