"""Where days begin and end: `dataset.timezone` says so, and otherwise the file does."""

import numpy as np
import pandas as pd
import pytest
from format_samples import actigraph_gt3x as gt3x
from hypothesis import given
from hypothesis import strategies as st
from reading_helpers import ACC, motion, read, said, save, small_pieces, streamed
from stand_in import by_spread

from harbench.data.zones import Zone

MODEL = by_spread(50)


def in_berlin(start, spelling="%Y-%m-%dT%H:%M:%S.%f%z"):
    """Twenty seconds from an instant in UTC, stamped by a clock in Berlin."""
    table = motion(1000)
    instants = pd.Timestamp(start, tz="UTC") + pd.to_timedelta((table["time"] * 1000).round(), unit="ms")
    return table.assign(time=instants.dt.tz_convert("Europe/Berlin").dt.strftime(spelling))


@pytest.mark.parametrize(
    ("start", "hours", "last"),
    [
        ("2025-10-26 00:59:50", 25, "2025-10-26T02:00:10.000+01:00"),
        ("2025-03-30 00:59:50", 23, "2025-03-30T03:00:10.000+02:00"),
    ],
)
def test_a_files_own_offset_may_change(start, hours, last):
    with small_pieces():
        analysis = MODEL.analyse(save(in_berlin(start)))
    assert analysis.daily()["day_hours"].tolist() == [hours]
    assert analysis.timeline()["end"].iloc[-1] == last == streamed(MODEL, in_berlin(start))[0]["end"].iloc[-1]


def test_the_timezone_key_moves_the_day_and_no_instant(tmp_path):
    path = gt3x.write(tmp_path, motion(900)[ACC].to_numpy())  # 09:00 at -04:00
    own, there = MODEL.analyse(path), MODEL.analyse(path, timezone="Pacific/Auckland")
    assert [str(each.daily()["date"].item()) for each in (own, there)] == ["2024-03-04", "2024-03-05"]
    assert there.timeline()["start"].iloc[0] == "2024-03-05T02:00:00.000+13:00"


def test_a_clock_that_is_set_midway_has_dates_from_then_on():
    table = motion(1000)
    table.loc[500:, "time"] += 1_700_000_000
    with pytest.warns(UserWarning, match="clock was set midway.*2023-11-14T22:13:30"):
        days = MODEL.analyse(save(table)).daily()
    assert days["date"].astype(str).tolist() == ["day 1", "2023-11-14"]


@pytest.mark.parametrize("start", ["2025-10-26 00:59:50", "2025-03-30 00:59:50"])
def test_local_stamps_that_jump_by_an_hour_ask_for_a_zone(start):
    path = save(in_berlin(start, "%Y-%m-%d %H:%M:%S.%f"))
    assert "an hour" in said(read(path)) and "dataset.timezone" in said(read(path))
    assert "an hour" not in said(read(path, timezone="Europe/Berlin"))


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("offset_changes", {}, [["2025-10-26", "25.0"]]),
        ("worn_in_other_zone", {"timezone": "America/Los_Angeles"}, [["2025-03-02", "24.0"]]),
        ("clock_set_midway", {}, [["day 1", "24.0"], ["2023-11-14", "24.0"]]),
    ],
)
def test_strangers_days(real_data, name, keys, expected):
    days = MODEL.examine(real_data / "strangers" / name, keys).daily()
    assert days[["date", "day_hours"]].astype(str).to_numpy().tolist() == expected


@given(st.integers(10**9, 4 * 10**9), st.sampled_from(["Europe/Berlin", "Australia/Lord_Howe", "UTC", "-03:30"]))
def test_a_zone_shows_an_instant_as_pandas_does(instant, name):
    zone, expected = Zone(name), pd.Timestamp(instant, unit="s", tz=name)
    assert zone.iso(np.array([float(instant)])).tolist() == [expected.isoformat(timespec="milliseconds")]
    assert zone.wall(zone.unix(zone.wall(instant))) == zone.wall(instant)
