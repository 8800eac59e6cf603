"""Rows out of order, repeats, holes, gaps, alignment and resampling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harbench.data.options import DataOptions
from harbench.data.recording import Corpus, LoadReport, Recording, Span, Stream, Take
from harbench.data.windows import WindowOptions, cut_windows
from harbench.signals.corpus import build_corpus

TIME = np.arange(500) / 50


def ramp(time):
    return np.column_stack([time, 2 * time, np.full(len(time), 9.8)])


def corpus_of(time, values=None, gyro=None, **options):
    streams = {"acc": Stream(ramp(time) if values is None else values, time)} | ({"gyro": gyro} if gyro else {})
    return build_corpus([Take("take", streams, "walk")], DataOptions(**options), LoadReport())


@given(st.randoms(use_true_random=True), st.integers(0, 60))
def test_order_and_repeats_make_no_difference(random, repeats):
    rows = [*range(500), *random.choices(range(500), k=repeats)]
    random.shuffle(rows)
    corpus = corpus_of(TIME[rows])
    np.testing.assert_allclose(corpus.recordings[0].signal, ramp(TIME), atol=1e-5)
    assert corpus.report.dropped["repeated timestamp"] == repeats and corpus.report.mended["rows out of order"]


def test_a_file_pasted_twice_is_read_once():
    corpus = corpus_of(np.tile(TIME, 2))
    assert [len(r.signal) for r in corpus.recordings] == [500] and corpus.report.dropped == {"repeated timestamp": 500}


def test_a_short_hole_is_filled_and_a_long_gap_ends_the_recording():
    corpus = corpus_of(np.delete(TIME, np.r_[100:104, 300:400]))
    assert [len(r.signal) for r in corpus.recordings] == [300, 100]
    np.testing.assert_allclose(corpus.recordings[0].signal, ramp(TIME[:300]), atol=1e-5)
    assert corpus.report.mended["short holes filled"] == 1


def test_a_clock_that_restarts_loses_no_row():
    corpus = corpus_of(np.tile(TIME, 2), np.vstack([ramp(TIME), -ramp(TIME)]))
    assert [len(r.signal) for r in corpus.recordings] == [500, 500] and not corpus.report.dropped


def test_timestamps_in_whole_seconds_lose_no_row():
    corpus = corpus_of(np.floor(TIME[20:-10]), ramp(TIME[20:-10]))
    assert corpus.rate_hz == 50
    np.testing.assert_allclose(corpus.recordings[0].signal, ramp(TIME[20:-10]), atol=1e-5)


def test_sensors_are_aligned_by_time():
    later = 0.013 + np.arange(395) / 40
    signal = corpus_of(TIME, gyro=Stream(ramp(later), later)).recordings[0].signal
    np.testing.assert_allclose(signal[2:-2, 3], signal[2:-2, 0], atol=1e-4)


def test_a_sensor_that_stops_early_does_not_cost_the_rest():
    gyro = Stream(ramp(TIME[:50]), TIME[:50])
    corpus = corpus_of(TIME, gyro=gyro)
    assert corpus.sensors == ("acc",) and len(corpus.recordings[0].signal) == 500 and "10%" in corpus.report.warnings[0]
    both = corpus_of(TIME, gyro=gyro, sensors=["acc", "gyro"])
    assert len(both.recordings[0].signal) + sum(both.report.dropped.values()) == 500


def test_resampling_does_not_alias():
    time = np.arange(4000) / 200
    tones = np.column_stack([np.sin(2 * np.pi * hertz * time) for hertz in (3, 47, 60)])
    signal = corpus_of(time, tones, resample_hz=50).recordings[0].signal[50:-50]
    np.testing.assert_allclose(signal[:, 0], tones[::4, 0][50:-50], atol=0.01)
    assert np.abs(signal[:, 1:]).max() < 0.01


@given(st.lists(st.integers(1, 60), min_size=1, max_size=5), st.integers(2, 20), st.integers(1, 25), st.booleans())
def test_windows_stay_inside_one_label(lengths, size, stride, align):
    edges = np.cumsum([0, *lengths, size])
    spans = [Span(a, b, str(n)) for n, (a, b) in enumerate(zip(edges[:-1].tolist(), edges[1:].tolist()))]
    values = np.repeat(np.arange(len(spans)), np.diff(edges))[:, None] * np.ones(3, "f4")
    recordings = [Recording(name, values, spans) for name in "ab"]
    windows = cut_windows(Corpus(recordings, ("acc",), 50), WindowOptions(size, stride, "align" if align else "drop"))
    rounded = np.ceil if align else np.floor
    assert len(windows) == 2 * sum(rounded((n - size) / stride) + 1 for n in np.diff(edges) if n >= size)
    names = np.array(windows.classes, float)[windows.labels]
    assert (windows.signal(np.arange(len(windows))) == names[:, None, None]).all()


@pytest.mark.parametrize(("samples", "rate", "count"), [(128 + 115, 20, 2), (128 + 114, 20, 1), (256, 21.5, 2)])
def test_actimonitors_window_rules(samples, rate, count):
    time = np.arange(samples) / rate
    slow = Recording("slow", ramp(TIME), [Span(0, 500, "walk")], times=np.arange(500) / 17)
    corpus = Corpus([Recording("r", ramp(time), [Span(0, samples, "walk")], times=time), slow], ("acc",), 20)
    windows = cut_windows(corpus, WindowOptions(128, 128, stretch_from=0.9, rate_tolerance=0.1))
    assert len(windows) == count
    if count == 2:
        np.testing.assert_allclose(
            windows.signal(np.array([1]))[0, 0], np.linspace(time[128], time[-1], 128), rtol=1e-5
        )
