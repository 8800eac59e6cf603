"""`harbench.read`, positions in columns, filters, pieces and live tables."""

import io
import tracemalloc
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading_helpers import ACC, GYRO, G, assert_reads, clocked, motion, read, save, small_pieces, xyz

import harbench
from harbench.data import spool
from harbench.data.options import DataOptions
from harbench.data.recording import LoadReport
from harbench.errors import UserError
from harbench.reading.keys import ReadingKeys
from harbench.reading.live import LiveReader, followed_by
from harbench.reading.reader import Reader
from harbench.reading.sources.archives import list_files


def test_read_gives_the_columns_that_the_files_have():
    table = clocked(motion(), "2024-06-05 10:00").assign(subject="007", label=["walk"] * 299 + [None])
    frame = harbench.read(Path(save(table.drop(columns=GYRO))))
    assert list(frame) == ["recording", "subject", "device", "position", "label", "time", "timestamp", *ACC]
    assert frame.iloc[50, :7].tolist() == [
        "table.csv:007",
        "007",
        "unknown",
        "unknown",
        "walk",
        1,
        pd.Timestamp("2024-06-05 10:00:01"),
    ]
    assert pd.isna(frame["label"][299])
    pd.testing.assert_frame_equal(harbench.read(frame).iloc[:, 1:], frame.iloc[:, 1:])
    with pytest.raises(UserError, match=r"Did you mean 'rate_hz'"):
        harbench.read("table.csv", rate=50)


def test_read_keeps_the_times_of_a_clock_that_runs_a_little_slow_and_warns_of_losses():
    table = motion().assign(time=np.arange(300) / 49.8)
    np.testing.assert_allclose(harbench.read(table)["time"], table["time"], atol=1e-6)
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        harbench.read(pd.concat([table, table[-1:]]))


def test_a_dataframes_index_can_be_its_clock():
    table = motion().drop(columns="time").set_index(pd.date_range("2024", periods=300, freq="20ms", tz="Asia/Tokyo"))
    assert (read(table)["timestamp"] == table.index).all()


def test_dataset_files_is_dataset_csv(cli):
    save(motion().assign(label="walk"), "März (1).csv")
    outputs = [cli("inspect", f"dataset={name}", "dataset.path=März (1).csv")[:2] for name in ("files", "csv")]
    assert outputs[0][0] == 0 and outputs[0][1].replace("files", "csv") == outputs[1][1].replace("files", "csv")


@pytest.mark.parametrize(
    ("spelling", "positions"),
    [
        ("{place}_{sensor}_{axis}", ["ankle", "left_wrist"]),
        ("{sensor}_{place}_{axis}", ["ankle", "chest"]),
        ("{place} {sensor} {axis} []", ["lower_back", "thigh"]),
        ("{place}_{axis}{sensor}", ["ra", "rl"]),
        ("{sensor}{axis}_{place}", ["imu_1", "imu_2"]),
    ],
)
def test_positions_in_column_names(spelling, positions):
    table = {"time": motion()["time"]}
    for number, place in enumerate(positions):
        for name in ACC + GYRO:
            table[spelling.format(place=place, sensor=name[:-2], axis=name[-1])] = motion(number=number)[name]
    frame, combined = read(pd.DataFrame(table)), read(pd.DataFrame(table), combine=True)
    for number, place in enumerate(positions):
        assert_reads(frame[frame["position"] == place], motion(number=number))
        np.testing.assert_allclose(combined[f"{place}_gyro_z"], motion(number=number)["gyro_z"], atol=1e-5)


def test_a_mapping_chooses_one_position_and_a_chips_name_is_none():
    table = pd.concat(
        [motion()["time"], motion()[ACC].add_prefix("hip_"), motion(number=1)[ACC].add_prefix("ear_")], axis=1
    )
    assert_reads(read(table, columns={"acc": [4, 5, 6]}), motion(number=1), ACC)
    assert_reads(frame := read(motion().add_prefix("mpu6050_")), motion())
    assert set(frame["position"]) == {"unknown"}


def test_filters_skip_files_before_they_are_parsed():
    save(motion(), "study/1/hip.csv")
    for name in ("1/wrist", "2/wrist", "3/hip"):
        save("time,x,y\n1,2,3", f"study/{name}.csv")  # refused, if it were parsed
    frame = read("study/{subject}/{position}.csv", subjects=[1, 2], positions="HIP")
    assert len(frame) == 300 and sorted(frame.attrs["skipped"]) == ["1/wrist.csv", "2/wrist.csv", "3/hip.csv"]
    with pytest.raises(UserError, match=r"no '4'.*Choose from: 1, 2, 3"):
        read("study/{subject}/{position}.csv", subjects=4)
    assert len(read("study/{subject}/{position}.csv", subjects=["1", "4?"], positions="hip")) == 300


def sister_files():
    whole = clocked(motion(900), "2024-03-05 23:59:50", "%m/%d/%Y %T.%f")
    save(xyz(whole, ACC).assign(x=lambda t: t["x"] + 9, label=[None] * 400 + ["a", "b"] * 250), "data/linear_acc.csv")
    save(xyz(whole, ACC).assign(x=-9.0, y=0.0, z=3.9)[::2], "data/gravity.csv")
    save(xyz(whole.assign(**whole[GYRO] * np.repeat([[0.01], [57]], 450, axis=0)), GYRO), "data/gyro.csv")


def people_in_turn():
    table = motion(900).drop(columns="time").assign(subject=np.repeat(["a", "b", "a"], 300), note='two\n"lines"')
    save(table, "data/all.csv", sep=";", decimal=",")


def parquet():
    Path("data").mkdir(exist_ok=True)
    motion(900).assign(device=["phone", "watch"] * 450).to_parquet("data/all.parquet")


@pytest.mark.parametrize("write", [sister_files, people_in_turn, parquet])
@given(piece_rows=st.sampled_from([97, 250, 300, 449]))
def test_pieces_add_up_to_the_whole(write, piece_rows):
    write()
    files, shares = list_files(Path("data")), []
    with small_pieces(piece_rows):
        pieced = Reader(files, ReadingKeys()).takes(shares.append)
    takes = Reader(files, ReadingKeys()).takes()
    assert len(shares) > 900 / (2.2 * piece_rows) and shares == sorted(shares) and shares[-1] == 1
    for added, take in zip(*(sorted(found, key=lambda take: take.subject) for found in (pieced, takes)), strict=True):
        assert (added.subject, added.device, added.zone) == (take.subject, take.device, take.zone)
        np.testing.assert_equal(*({name: vars(s) for name, s in each.streams.items()} for each in (added, take)))
        assert take.labels is None or added.labels.equals(take.labels)


def test_ten_times_the_rows_take_no_more_memory(monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(spool, "PIECE_ROWS", 20_000)
    peaks = []
    for rows in (100_000, 1_000_000):
        values = np.resize(motion(1000)[ACC].to_numpy("f4"), (rows, 3))
        pd.DataFrame(values, columns=ACC).assign(time=np.arange(rows) / 50).to_parquet("long.parquet")
        tracemalloc.start()
        Reader(list_files(Path("long.parquet")), ReadingKeys()).takes()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.25 * peaks[0]


def live(table, sensors, **keys):
    content, report = io.BytesIO(table.to_csv(index=False).encode()), LoadReport()
    reader = LiveReader(content, ReadingKeys(), DataOptions(sensors=sensors, **keys), report)
    (take,) = reader.takes(reduce(followed_by, reader.arrivals()), report)
    return take, np.hstack([take.streams[name.rpartition(".")[2]].values for name in sensors])


def test_a_live_table_has_positions_a_zone_and_its_gravity():
    whole = clocked(motion(60), "1970-01-02 09:00").rename(columns=lambda name: name.replace("_", "_hip_"))
    take, values = live(whole, ["hip.gyro", "hip.acc"], timezone="Asia/Tokyo")
    assert (take.zone.name, take.position, *take.lead.time[[0, 50]]) == ("Asia/Tokyo", "hip", 86_400, 86_401)
    np.testing.assert_allclose(values, motion(60)[GYRO + ACC], atol=1e-6)
    parts = motion(60).assign(**motion(60)[ACC] / G - [-1, 0, 0], gravity_x=-1, gravity_y=0, gravity_z=0)
    np.testing.assert_allclose(live(parts, ["acc"])[1], motion(60)[ACC], atol=2e-6)
