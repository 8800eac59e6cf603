"""Labelling in pieces gives what the whole recording would, in memory that does not follow its length."""

import threading
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_helpers import small_pieces
from stand_in import by_spread

import harbench
from harbench.data.options import DataOptions
from harbench.data.preprocess import Denoise, Highpass, Preprocess
from harbench.data.recording import Layout, LoadReport, Stream, Take
from harbench.data.windows import WindowOptions, cut_windows
from harbench.inference.scanning import Scanner
from harbench.signals import resampling
from harbench.signals.corpus import build_corpus
from harbench.signals.for_model import Needs
from harbench.signals.pipeline import Pipeline
from harbench.threads import map_in_threads

FAULTS = ("gap", "hole", "nan", "no time", "swap", "repeat", "moved block", "zero stamp", "restart")


class Centred(Preprocess):
    """A user's own filter, which needs the whole recording."""

    def filter(self, signal, sensors, rate_hz):
        return signal - signal.mean(axis=0)


def faulty_stream(random, rate, seconds, faults):
    time = 1.7e9 + np.cumsum(1 + random.choice([0, 0.3]) * random.uniform(-1, 1, int(rate * seconds))) / rate
    values = random.normal(size=(len(time), 3)).astype(np.float32)
    rows = np.arange(len(time))
    for fault in faults:
        at = random.integers(50, len(time) - 150)
        if fault in ("gap", "hole"):
            time[at:] += 7 if fault == "gap" else 0.2
        elif fault == "nan":
            values[at, 1] = np.nan
        elif fault in ("no time", "zero stamp"):
            time[at] = np.nan if fault == "no time" else 0
        elif fault in ("swap", "repeat"):
            rows[[at, at + 1]] = rows[[at + 1, at + (fault == "repeat")]]
        elif fault == "moved block":
            rows = np.roll(rows, at)
        else:
            time[len(time) // 2 :] -= seconds / 2 + 0.0123
    return Stream(values[rows], time[rows])


@given(st.integers(0, 10**6), st.lists(st.sampled_from(FAULTS), max_size=4, unique=True), st.integers(30, 400))
def test_pieces_are_tidied_as_the_whole_take_is(seed, faults, rows):
    stream = faulty_stream(np.random.default_rng(seed), 50, 40, faults)
    labels = pd.Categorical.from_codes(np.arange(2000) // 300 % 3 - 1, ["sit", "walk"])
    take, reports = Take("t", {"acc": stream}, labels), [LoadReport(), LoadReport()]
    with small_pieces(rows):
        found = Pipeline(DataOptions(), reports[0]).tidy([take])
    expected = Pipeline(DataOptions(), reports[1]).tidy([take])
    assert [part.name for part in found] == [part.name for part in expected]
    assert reports[0].dropped == reports[1].dropped
    for ours, whole in zip(found, expected):
        np.testing.assert_array_equal(ours.lead.time, whole.lead.time)
        np.testing.assert_array_equal(ours.lead.values, whole.lead.values)
        np.testing.assert_array_equal(ours.labels.codes, whole.labels.codes)


@given(
    st.integers(0, 10**6),
    st.sampled_from([20, 49.8, 50, 98.7, 200]),
    st.sampled_from([50, 120]),
    st.sampled_from([Preprocess(), Highpass(2), Denoise(), Denoise(0.49, 8, 5), Centred()]),
    st.sampled_from([7, 32, 100]),
    st.lists(st.sampled_from(FAULTS[:6]), max_size=3),
)
@settings(max_examples=25)
def test_windows_in_pieces_are_those_that_training_would_cut(seed, acc_hz, gyro_hz, preprocess, stride, faults):
    random, layout = np.random.default_rng(seed), Layout(("acc", "gyro"), 64, 50)
    streams = {"acc": faulty_stream(random, acc_hz, 60, faults), "gyro": faulty_stream(random, gyro_hz, 60, faults)}
    take, options = Take("t", streams, None), DataOptions(resample_hz=50, sensors=["acc", "gyro"])
    whole = cut_windows(preprocess(build_corpus([take], options, LoadReport())), WindowOptions(64, stride))

    def samples(windows):
        return windows.signal(np.arange(len(windows))), None

    with small_pieces():
        stretches = Needs(layout, False).stretches([take], Pipeline(options, LoadReport()))
        scan = Scanner(layout, stride, preprocess, samples, layout.size).scan(stretches, lambda share: None)
    np.testing.assert_allclose(scan.probabilities, whole.signal(np.arange(len(whole))), atol=2e-6)
    starts = [whole.corpus.recordings[number].start_s for number in whole.table["recording"]]
    np.testing.assert_allclose(scan.start, starts + whole.table["start"] / 50, rtol=0, atol=1e-5)


def restless(rows, rate):
    random = np.random.default_rng(0)
    spread = np.repeat(random.choice([0.05, 1, 8], rows // 1500 + 1), 1500)[:rows, None]
    frame = pd.DataFrame((spread * random.normal(size=(rows, 3)) + [0, 0, 9.8]).round(3), columns=list("xyz"))
    return frame.assign(time=1_700_000_000 + np.arange(rows) / rate)


@pytest.mark.parametrize("smoothing", [{}, {"smooth": 9}, {"hmm": True}])
def test_a_file_gets_the_same_timeline_and_days_at_any_size_of_piece(smoothing):
    frame = restless(20_000, 47)
    frame.drop(range(9000, 9400)).to_csv("long.csv", index=False)
    model = by_spread(preprocess=Denoise())
    whole = model.analyse("long.csv", **smoothing)
    with small_pieces(1000):
        shares = []
        pieces = model.examine("long.csv", {}, advance=shares.append, **smoothing)
    assert whole.timeline()["predicted"].nunique() == 3
    pd.testing.assert_frame_equal(pieces.timeline(), whole.timeline())
    pd.testing.assert_frame_equal(pieces.daily(), whole.daily())
    assert len(shares) > 20 and shares == sorted(shares) and shares[-1] == 1


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    torch.set_num_threads(2)
    yield
    torch.set_num_threads(1)


def test_threads_keep_the_order_and_read_only_a_little_ahead(two_cores):
    second_is_done, numbers = threading.Event(), iter(range(50))

    def square(number):
        if number == 0:
            assert second_is_done.wait(60)
        second_is_done.set()
        return number**2

    squares = map_in_threads(square, numbers, rows=10**9)
    assert next(squares) == 0 and numbers.__length_hint__() == 47
    assert list(squares) == [number**2 for number in range(1, 50)]


def test_a_fault_in_a_thread_is_raised_and_the_cores_are_given_back(two_cores):
    with pytest.raises(ZeroDivisionError):
        list(map_in_threads(lambda number: 1 / number, [3, 2, 1, 0, 5, 6], rows=10**9))
    assert torch.get_num_threads() == 2


@pytest.mark.parametrize("is_own_filter", [False, True])
def test_threads_give_the_same_probabilities_and_never_run_a_users_code(is_own_filter, two_cores):
    model, frame, threads = harbench.load("everyday"), restless(20_000, 20), set()
    whole, judge = model.predict_proba(frame), model.judge
    if is_own_filter:
        model.method.config["preprocess"]["_target_"] = "mine.Filter"

    def watched(windows):
        threads.add(threading.current_thread())
        return judge(windows)

    with small_pieces(1000), mock.patch.object(model, "judge", watched):
        np.testing.assert_allclose(model.predict_proba(frame), whole, atol=1e-5)
    assert (threads == {threading.current_thread()}) == is_own_filter


def test_only_long_recordings_wait_for_the_compiled_kernel():
    model = harbench.load(Path(__file__).parent / "stored/format_2/plumbnet")
    samples = np.random.default_rng(0).normal(size=(5000, 6))
    (statistics,) = model.model.network.statistics
    plain = model.predict_proba(samples)
    assert statistics.fused is None
    with small_pieces(1000):
        np.testing.assert_allclose(model.predict_proba(samples), plain, atol=1e-4)
    assert statistics.fused is not None


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from([1, 2, 3, 30, 2000]), st.sampled_from([20, 52, 99, 400]))
def test_compiled_resampling_is_scipys(seed, rows, own_hz):
    random = np.random.default_rng(seed)
    time = 1.7e9 + np.cumsum(random.uniform(0.5, 1.5, rows)) / own_hz
    stream = Stream(random.normal(9, 3, (rows, 3)).astype(np.float32), time)
    grid = np.arange(time[0] - 0.1, time[-1] + 0.1, 1 / 50)[seed % 7 :]
    expected = resampling.resample(stream, grid, 50)
    with mock.patch.object(resampling, "LONG_ROWS", 0), mock.patch.object(resampling, "sosfiltfilt", None):
        np.testing.assert_allclose(resampling.resample(stream, grid, 50), expected, atol=1e-9)


def test_memory_does_not_follow_the_length():
    def peak(pieces):
        pd.concat([restless(4096, 100)[list("xyz")]] * pieces).to_parquet("long.parquet", index=False)
        tracemalloc.start()
        with small_pieces(4096):
            by_spread().analyse("long.parquet", rate_hz=100, stride=400)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    few, many = peak(25), peak(100)
    assert many - few < 0.1 * 75 * 4096 * 20  # a tenth of what the further rows hold


def test_a_clock_that_runs_slow_sets_the_times():
    timeline = by_spread().predict(restless(20_000, 19.9))
    assert len(timeline) == (20_000 - 100) // 50 + 1
    assert timeline["end_s"].iloc[-1] == pytest.approx(20_000 / 19.9, abs=0.01)
