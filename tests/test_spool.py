"""Signals lie on disk, whole, with their unlabelled time."""

import numpy as np
from helpers import load_csv, table
from hypothesis import given
from hypothesis import strategies as st
from reading_helpers import save, small_pieces

from harbench.data import spool


@given(st.lists(st.tuples(st.integers(0, 700), st.sampled_from([None, "other"]), st.booleans()), min_size=1))
def test_parts_are_joined_as_numpy_joins_them_wherever_they_lay(layout):
    random, store = np.random.default_rng(0), spool.Spool()
    parts = [random.random((rows, 3)) for rows, _, _ in layout]
    with small_pieces():
        given = [store.keep(part, lane) if kept else part for part, (_, lane, kept) in zip(parts, layout)]
        joined = store.joined(given)
    spool.release(joined)
    np.testing.assert_array_equal(joined, np.concatenate(parts))


def test_windows_are_views_of_a_file_with_and_without_the_cache():
    path = save(table(rows=2000))
    with small_pieces():
        fresh, cached = (load_csv(path).windows for _ in range(2))
    assert all(spool.is_on_disk(windows.buffer) for windows in (fresh, cached))
    np.testing.assert_array_equal(fresh.buffer, cached.buffer)


def test_a_recording_keeps_its_unlabelled_time():
    rows = table(["walk", "", "sit"], ["1"])
    data = load_csv(save(rows))
    (recording,) = data.windows.corpus.recordings
    assert [tuple(span) for span in recording.spans] == [(0, 100, "walk"), (200, 300, "sit")]
    np.testing.assert_allclose(recording.signal[:, 0], rows["acc_x"], atol=1e-4)
    assert (len(data.windows), data.summary["unlabelled_samples"]) == (10, 100)
