"""Calendar times and their zones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading_helpers import assert_reads, clocked, motion, read, said, save

from harbench.data.zones import Zone
from harbench.reading.tables.clocks import parse_moment
from harbench.reading.wall_clock import WallClock


@pytest.mark.parametrize(
    ("tail", "shown"),
    [
        ("", "10:00:00"),
        ("Z", "10:00:00+00:00"),
        ("-04:00", "10:00:00-04:00"),
        (" +0530", "10:00:00+05:30"),
        ("+01:00[Europe/London]", "10:00:00+01:00"),
        (" America/New_York", "10:00:00-04:00"),
        (" CEST", "10:00:00+02:00"),
        (" PDT", "10:00:00-07:00"),
        (" UTC+2", "10:00:00+02:00"),
        (" GMT+0100 (British Summer Time)", "10:00:00+01:00"),
        (" IST", "10:00:00"),
    ],
)
def test_zones_in_the_time(tail, shown):
    frame = read(save(clocked(motion(), "2024-06-05 10:00", f"%Y-%m-%d %H:%M:%S.%f{tail}")))
    assert_reads(frame, motion())
    assert frame["timestamp"][0].isoformat() == f"2024-06-05T{shown}"


@pytest.mark.parametrize(
    ("time", "shown"),
    [
        (lambda t: clocked(t, "2024-06-05 10:00")["time"], "10:00:00+09:00"),
        (lambda t: clocked(t, "2024-06-05 10:00", "%FT%T.%f+02:00")["time"], "17:00:00+09:00"),
        (lambda t: 1717581600e3 + t["time"] * 1e3, "19:00:00+09:00"),
        (lambda t: 45448.5 + t["time"] / 86400, "12:00:00+09:00"),
        (lambda t: pd.to_datetime(clocked(t, "2024-06-05 10:00")["time"]), "10:00:00+09:00"),
    ],
)
def test_the_timezone_key_places_a_wall_clock_and_moves_no_instant(time, shown):
    first = read(motion().assign(time=time), timezone="Asia/Tokyo")["timestamp"][0]
    assert first.round("ms").isoformat() == f"2024-06-05T{shown}"


def test_a_running_clock_is_no_calendar():
    assert "timestamp" not in read(motion()) and "timestamp" not in read(clocked(motion(), "2024", "%H:%M:%S.%f"))


@pytest.mark.parametrize("change", ["2024-03-31 01:00Z", "2024-10-27 01:00Z"])
@pytest.mark.parametrize("jumps", [True, False])
def test_a_change_of_the_clocks_breaks_no_recording(change, jumps):
    true = pd.Timestamp(change) + pd.to_timedelta(np.arange(-150, 150) * 20, unit="ms")
    local = true.tz_convert("Europe/Berlin")
    wall = local.tz_localize(None) if jumps else true.tz_localize(None) + local[0].utcoffset()
    frame = read(save(motion().assign(time=wall)), timezone="Europe/Berlin")
    assert frame["recording"].nunique() == 1 and (frame["timestamp"] == true).all()


def test_after_a_gap_only_a_phone_has_been_put_right():
    wall = np.array([pd.Timestamp(day).timestamp() for day in ("2024-03-30 12:00", "2024-04-01 12:00")])
    hours = [(wall - WallClock(Zone("Europe/Berlin"), follows).unix_seconds(wall)) / 3600 for follows in (True, False)]
    assert np.array(hours).tolist() == [[1, 2], [1, 1]]


@pytest.mark.parametrize(
    ("spelling", "start", "keys", "is_guess"),
    [
        ("%m/%d/%Y %T.%f", "2024-06-25 10:00", {}, False),
        ("%d/%m/%Y %T.%f", "2024-06-05 10:00", {}, True),
        ("%m/%d/%Y %T.%f", "2024-06-05 10:00", {"day_first": False}, False),
        ("%m/%d/%Y %I:%M:%S.%f %p", "2024-06-05 13:00", {}, True),
        ("%m/%d/%Y %T.%f", "2024-06-05 23:59:59", {}, True),
    ],
)
def test_day_and_month(spelling, start, keys, is_guess):
    frame = read(save(clocked(motion(), start, spelling)), **keys)
    assert frame["timestamp"][0] == pd.Timestamp(start) and ("dataset.day_first" in said(frame)) == is_guess


@given(
    st.datetimes(pd.Timestamp("1990").to_pydatetime(), pd.Timestamp("2060").to_pydatetime()),
    st.sampled_from(["%FT%T.%f", "%d.%m.%Y %T,%f", "%b %d, %Y %I:%M:%S.%f %p", "%Y/%m/%d %T:%f", "%a %d %B %Y %T.%f"]),
)
def test_any_moment_survives(moment, spelling):
    assert parse_moment(moment.strftime(spelling)).seconds == pytest.approx(pd.Timestamp(moment).timestamp(), abs=1e-5)
