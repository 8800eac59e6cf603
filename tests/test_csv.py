"""People's own files."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import AXES, load, load_csv, table
from hypothesis import given
from hypothesis import strategies as st

from harbench.errors import UserError
from harbench.reading import units
from harbench.reading.sources import archives

LABELS = ("None", "NA", "走る", "007", "True", "é")


def same(first, second, atol=1e-3):
    np.testing.assert_allclose(first.windows.buffer, second.windows.buffer, atol=atol)
    pd.testing.assert_frame_equal(first.windows.table, second.windows.table)
    assert first.windows.classes == second.windows.classes and first.loaded.rate_hz == second.loaded.rate_hz
    assert not second.summary["dropped"]


def saved(content, name="table.csv"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def text(frame, **options):
    return frame.to_csv(index=False, **options)


def clock(frame, spelling):
    stamps = pd.Timestamp("2024-02-01 23:59:59") + pd.to_timedelta((frame["time"] * 1000).round(), unit="ms")
    return text(frame.assign(time=stamps.dt.strftime(spelling)))


def binary(write):
    write(content := io.BytesIO(), index=False)
    return content.getvalue()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


WAYS = {
    "bom.csv": lambda t: text(t).encode("utf-8-sig"),
    "utf16.txt": lambda t: text(t, sep="\t").encode("utf-16"),
    "utf16_bare.csv": lambda t: text(t).encode("utf-16-be"),
    "semicolons.csv": lambda t: text(t, sep=";", decimal=",").replace("-", "−"),
    "quoted_commas.csv": lambda t: text(t, decimal=","),
    "spaces.dat": lambda t: text(t, sep=" "),
    "decomposed.csv": lambda t: text(t).replace("é", "e\u0301", 7),
    "crlf.csv": lambda t: text(t, lineterminator="\r\n"),
    "cr.csv": lambda t: text(t, lineterminator="\r"),
    "title.csv": lambda t: "Study 4, 2024, x and y\n\n" + text(t),
    "empty_rows.csv": lambda t: text(t).replace("\n", "\n\n,,,,,,,,\n", 30),
    "trailing_commas.csv": lambda t: text(t).replace("\n", ",\n"),
    "padded.csv": lambda t: text(t).replace(",", " , "),
    "header.csv": lambda t: text(
        t, header=[" User ID", "LABEL", "Time (s)", "Acc X", "accY", "AZ [m/s²]", "wx", "wy", "wz"]
    ),
    "extra_columns.csv": lambda t: t.assign(id=7, battery=0.5).iloc[:, ::-1].to_csv(),
    "in_g.csv": lambda t: text(t.assign(**{axis: t[axis] / 9.80665 for axis in AXES[:3]})),
    "in_degrees.csv": lambda t: text(t.assign(**{axis: np.degrees(t[axis]) for axis in AXES[3:]})),
    "ms.csv": lambda t: text(t.assign(time=(t["time"] * 1e3).round())),
    "unix_us.csv": lambda t: text(t.assign(time=(t["time"] * 1e6).round().astype(int) + 17 * 10**14)),
    "boot_ns.csv": lambda t: text(t.assign(time=(t["time"] * 1e9).round().astype(int) + 17 * 10**11)),
    "iso.csv": lambda t: clock(t, "%Y-%m-%dT%H:%M:%S.%fZ"),
    "german.csv": lambda t: clock(t, "%d.%m.%Y %H:%M:%S,%f"),
    "american.csv": lambda t: clock(t, "%m/%d/%Y %I:%M:%S.%f %p"),
    "named_month.csv": lambda t: clock(t, "%d %b %Y %H:%M:%S.%f"),
    "clock.csv": lambda t: clock(t, "%H:%M:%S:%f"),
    "table.parquet": lambda t: binary(t.to_parquet),
    "table.xlsx": lambda t: binary(t.to_excel),
    "table.csv.gz": lambda t: gzip.compress(text(t).encode()),
    "table.zip": lambda t: zipped({"a/inner.zip": zipped({"t.csv": text(t)}), "__MACOSX/._t.csv": "\0"}),
}


@pytest.mark.parametrize("name", WAYS)
def test_one_table_reads_the_same_however_it_was_saved(name):
    frame = table(LABELS, rows=60)
    clean = load_csv(saved(text(frame)))
    assert sorted(clean.windows.classes) == sorted(LABELS) and len(clean.windows) == 36
    np.testing.assert_allclose(clean.windows.buffer.T, frame[AXES], atol=1e-5)
    same(clean, load_csv(saved(WAYS[name](frame), name)))


def test_legacy_encodings_are_read_or_refused_but_never_garbled():
    assert "Gehen ü" in load_csv(saved(text(table(["Gehen ü", "b"])).encode("cp1252"))).windows.classes
    japanese = saved(text(table(["走る", "歩く"])).encode("cp932"))
    with pytest.raises(UserError, match=r"table.csv, line 2: .*dataset.encoding"):
        load_csv(japanese)
    assert "走る" in load_csv(japanese, "dataset.encoding=cp932").windows.classes


@given(st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=8), st.sampled_from(",;\t"))
def test_any_label_survives(label, delimiter):
    assert label in load_csv(saved(text(table([label], rows=20), sep=delimiter))).windows.classes


@given(
    st.lists(
        st.sampled_from(["x,y,z", "time", ",", ";", "\n", "1", "2.5", '"', "\0", "é", "activity", ":", "-", " "]),
        max_size=40,
    )
)
def test_nonsense_gets_a_message_and_no_crash(pieces):
    with pytest.raises(UserError):
        load_csv(saved("time,x,y,z\n" * (len(pieces) % 2) + "".join(pieces)), "window.size=5000")


def test_a_mapping_reads_other_names_and_files_without_a_header():
    frame = table()
    clean = load_csv(saved(text(frame)))
    odd = saved(text(frame, header=["who", "what", "t0", "a 1", "a 2", "a 3", "r1", "r2", "r3"]), "odd.csv")
    with pytest.raises(UserError, match=r"odd.csv.*who, what.*dataset.columns"):
        load_csv(odd)
    same(clean, load_csv(odd, "dataset.columns={subject:who,activity:what,time:t0,acc:[a 1,a 2,a 3],gyro:[r1,r2,r3]}"))
    bare = saved(text(frame, header=False), "bare.csv")
    same(clean, load_csv(bare, f"dataset.columns=[subject,activity,time,{','.join(AXES)}]"))
    same(clean, load_csv(bare, "dataset.columns={subject:0,activity:1,time:2,acc:[3,4,5],gyro:[6,7,8]}"))


def test_labels_come_from_folders_and_a_readme_is_listed_as_skipped():
    frame = table()
    for (subject, activity), part in frame.groupby(["subject", "activity"]):
        saved(text(part[AXES]), f"study/{subject}/{activity}/take.csv")
    saved("Recorded in 2024, 2025, 2026", "study/README.txt")
    for arguments in (["study", "dataset.pattern={subject}/{activity}/*.csv"], ["study/{subject}/{activity}/*.csv"]):
        data = load_csv(*arguments, "dataset.rate_hz=50")
        assert data.summary["windows_per_class"] == {"sit": 10, "walk": 10} and data.summary["subjects"] == 2
        assert list(data.loaded.report.skipped) == ["README.txt"]
    with pytest.raises(UserError, match=r"no time column.*dataset.rate_hz"):
        load_csv("study")


def test_a_long_table_with_a_sensor_column():
    frame = table()
    parts = [
        frame.iloc[:, :3].assign(sensor=name, **dict(zip("xyz", frame[AXES[n : n + 3]].to_numpy().T)))
        for n, name in ((0, "ACC"), (3, "Gyroscope"))
    ]
    same(load_csv(saved(text(frame))), load_csv(saved(text(pd.concat(parts).sort_index(kind="stable")), "long.csv")))


def test_without_a_clock_a_persons_separate_blocks_are_not_joined():
    frame = table(["walk"], "121", rows=30).drop(columns="time")
    frame.loc[89, "subject"] = None
    data = load_csv(saved(text(frame)), "dataset.rate_hz=50").summary
    assert (data["recordings"], data["windows"], data["dropped"]) == (3, 3, {"no subject": 1})


def test_every_dropped_row_is_counted():
    lines = text(table()).splitlines()
    lines[5] = lines[5].rsplit(",", 6)[0] + ",oops,1,1,0,0,0"
    lines[9] += ",surplus"
    lines[20] = lines[20].replace("walk", "")
    data = load_csv(saved("\n".join([*lines, lines[-1]])))
    reasons = ["missing or unreadable value", "more fields than the header", "no label", "repeated timestamp"]
    assert data.summary["dropped"] == dict.fromkeys(reasons, 1)
    assert "table.csv, line 6: 'oops'" in data.summary["warnings"][0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda t: text(t.assign(acc_y="high")), "line 2: 'high' in the column 'acc_y'"),
        (lambda t: text(t).replace(".", ","), "line 2: the row has more fields"),
        (lambda t: text(t.drop(columns="acc_z")), "line 1: the z axis is missing"),
        (lambda t: text(t).replace("gyro_x", "acc_x"), "all called 'acc_x'"),
        (lambda t: text(t.assign(time=range(len(t)))), "goes up by 1 a row"),
        (lambda t: text(t.assign(**{axis: t[axis] * 1671 for axis in AXES[:3]})), "dataset.acc_unit=16384"),
        (lambda t: text(t).replace("walk", "gehé").encode() + b"\xff", "line 402: this is not utf-8"),
        (lambda t: "x" * (2 << 20), "line 1: the line is over the limit"),
    ],
)
def test_what_is_ambiguous_names_the_file_and_the_cause(content, message):
    with pytest.raises(UserError, match=f"table.csv.*{message}"):
        load_csv(saved(content(table())))


def test_one_persons_other_units_are_noticed():
    frame = table(subjects="123")
    frame.loc[frame["subject"] == "2", AXES[:3]] /= 9.81
    assert [w[:9] for w in load_csv(saved(text(frame))).summary["warnings"]] == ["Subject 2"]


def test_gravity_and_units_are_found_in_every_vigorous_exercise():
    for recording in load().loaded.recordings:
        acc = recording.signal[:, :3]
        assert [units.infer_acc_unit(acc / scale, "") for scale in (1, 9.81)] == ["m/s2", "g"]
        assert units.has_gravity(acc[:128]) and not units.has_gravity(acc - acc.mean(0))


def test_choosing_and_merging():
    path = saved(text(table(["a", "b", "c", "走る"], ["01", "02", "03"]).assign(position=lambda t: "p" + t["subject"])))
    data = load_csv(path, "dataset.subjects=[1,03]", "dataset.merge={ab:[a,B]}", "dataset.classes=[ab,走る]")
    assert data.summary["windows_per_class"] == {"ab": 20, "走る": 10}
    assert data.summary["dropped"] == {"subject not chosen": 400, "class not chosen": 200}
    assert load_csv(path, "dataset.target=position").windows.classes == ["p01", "p02", "p03"]
    assert load_csv(path, "dataset.sensors=gyro").windows.layout.channels == AXES[3:]
    other = saved(text(table(["A", "z", "y"], rate=100, rows=200)), "other.csv")
    added = load_csv(path, "dataset.add.name=csv", f"dataset.add.path={other}", "dataset.add.classes=[A,z]").summary
    assert added["windows_per_class"] == {"a": 25, "b": 15, "c": 15, "z": 10, "走る": 15} and added["subjects"] == 5


def test_archives_stay_in_bounds(monkeypatch, tmp_path):
    with pytest.raises(UserError, match="points outside"):
        load_csv(saved(zipped({"../escaped.csv": text(table())}), "evil.zip"))
    assert not list(tmp_path.parent.glob("escaped*"))
    monkeypatch.setattr(archives, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    for name, content in {
        "bomb.zip": zipped({"a.csv": "0" * (9 << 20)}),
        "bomb.csv.gz": gzip.compress(b"0" * (9 << 20)),
    }.items():
        with pytest.raises(UserError, match="expands beyond"):
            load_csv(saved(content, name))
    nested = b""
    for _ in range(6):
        nested = zipped({"a.zip": nested})
    with pytest.raises(UserError, match="nested more than"):
        load_csv(saved(nested, "deep.zip"))
    with pytest.raises(UserError, match="damaged"):
        load_csv(saved(zipped({"t.csv": text(table())})[:-500], "cut.zip"))
    with open("huge.csv", "wb") as sparse:
        sparse.truncate(archives.MAX_FILE_BYTES + 1)
    with pytest.raises(UserError, match="over the limit of 8 GB"):
        load_csv("huge.csv")


@pytest.mark.parametrize(
    ("path", "sensors", "rate", "gravity"),
    [
        ("androsensor/Sensor_record_20180731_174851_AndroSensor.csv", 2, 2, True),
        ("androsensor/head_Sensor_record_20170426_194909_AndroSensor.csv", 1, 5, True),
        ("metawear", 2, 12.5, True),
        ("phyphox/comma", 1, 100, False),
        ("phyphox/tab_point", 1, 100, False),
        ("phyphox/semicolon_point", 1, 100, True),
        ("physics_toolbox/android_multi.csv", 2, 44, True),
        ("physics_toolbox/clocktime_gforce_head.csv", 1, 100, True),
        ("physics_toolbox/units_in_header_head.csv", 1, 200, False),
        ("sensor_logger/android_v3", 2, 99, True),
        ("sensor_logger/ios_v2", 2, 100, True),
        ("sensor_logger/ios_v3", 2, 100, True),
    ],
)
def test_real_app_exports(real_data, path, sensors, rate, gravity):
    data = load_csv(real_data / "app_exports" / path)
    assert (len(data.loaded.sensors), data.loaded.rate_hz, data.summary["has_gravity"]) == (sensors, rate, gravity)
    assert not gravity or 9 < data.summary["median_acceleration"] < 11.1  # the 23 rows at 2 Hz give 11.09
    assert np.abs(data.windows.buffer[3:]).max(initial=0) < 20  # in rad/s, not degrees


@pytest.mark.parametrize(("platform", "sign"), [("ios", -1), ("android", 1)])
def test_sensor_logger_gets_its_gravity_its_axes_and_androids_sign(platform, sign):
    for name, values in {
        "Accelerometer": "0.5,0.25,0.125",
        "Gravity": "9,3,2",
        "Gyroscope": "3,2,1",
        "Magnetometer": "40,40,40",
    }.items():
        saved("time,z,y,x\n" + "".join(f"{17 * 10**17 + n * 10**7},{values}\n" for n in range(40)), f"take/{name}.csv")
    saved(f"version,device name,platform\n2,Phone,{platform}", "take/Metadata.csv")
    saved("", "take/Annotation.csv")
    assert load_csv("take").windows.buffer[:, 0].tolist() == [sign * 2.125, sign * 3.25, sign * 9.5, 1, 2, 3]
