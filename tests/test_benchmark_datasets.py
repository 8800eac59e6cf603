"""The datasets of the field's benchmark, and the magnetometers and sessions of the others."""

import re
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
import torch
from helpers import load
from scipy.io import savemat

from harbench.errors import UserError
from harbench.networks.inertial.orientation import steadied

G = 9.80665
ALL_SENSORS = "dataset.sensors=[acc,gyro,mag]"


def write(name, lines):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("\n".join(lines) + "\n")


def here(name, *overrides):
    return load(f"dataset={name}", "dataset.path=.", "window.size=4", "window.stride=4", *overrides)


def write_dsads(segments, activity="a12"):
    for segment in segments:
        rows = [",".join(map(str, [125 * segment + row, *range(1, 45)])) for row in range(125)]
        write(f"data/{activity}/p3/s{segment:02}.txt", rows)


def test_dsads_joins_segments_and_leaves_a_gap_for_a_missing_one():
    write_dsads([1, 2, 4])
    first, second = here("dsads", "dataset.positions=torso").loaded.recordings
    assert first.signal[:, 0].tolist() == list(range(125, 375)) and second.start_s == 15
    assert (first.subject, first.spans[0].label) == ("3", "running")


def test_dsads_joins_across_padding():
    for segment in (1, 2):
        rows = [",".join([str(100 * segment + row)] * 45) for row in range(100)]
        write(f"data/a05/p1/s0{segment}.txt", rows + [",".join("0" * 45)] * 25)
    data = here("dsads", "dataset.positions=torso").loaded
    assert data.recordings[0].signal[:, 0].tolist() == list(range(100, 300))
    assert data.report.dropped["zeros that pad a segment"] == 50


def test_dsads_columns_and_magnetic_unit():
    write_dsads([1])
    (leg,) = here("dsads", "dataset.positions=right_leg", ALL_SENSORS).loaded.recordings
    assert leg.signal[0].tolist() == [27, 28, 29, 30, 31, 32, 33 * 47, 34 * 47, 35 * 47]
    (together,) = here("dsads", "dataset.combine=true", ALL_SENSORS).loaded.recordings
    assert together.signal.shape == (125, 45)


def test_dsads_counts_damaged_rows_and_refuses_other_tables():
    write_dsads([1])
    path = Path("data/a12/p3/s01.txt")
    path.write_text(path.read_text().replace("\n130,", "\nx,")[:-20])
    dropped = here("dsads", "dataset.positions=torso").summary["dropped"]
    assert dropped["wrong number of fields"] == dropped["missing or unreadable value"] == 1
    path.write_text("1,2,3\n")
    with pytest.raises(UserError, match="125 rows of 45 numbers"):
        here("dsads")


def write_wisdm(device, boot_s, rates, subject=1600):
    for sensor in ("accel", "gyro"):
        rows = [
            f"{subject},{code},{round(1e9 * (boot_s - 500 * order + n / rate))},{n / rate},9.8,0.5;"
            for order, (code, rate) in enumerate(rates.items())
            for n in range(10 * rate + 1)
        ]
        write(f"raw/{device}/{sensor}/data_{subject}_{sensor}_{device}.txt", rows)


def test_wisdm2019_resamples_and_reports_stretches_at_other_rates():
    write_wisdm("watch", 90_000, {"A": 20, "G": 50})
    data = here("wisdm2019")
    assert data.windows.classes == ["brushing_teeth", "walking"]
    for recording in data.loaded.recordings:
        assert recording.signal[:, 0] == pytest.approx(np.arange(201) / 20, abs=0.01)
    assert any("1 near 50 Hz" in sentence for sentence in data.loaded.report.assumed)


def test_wisdm2019_combines_devices_whose_clocks_differ():
    write_wisdm("watch", 90_000, {"A": 20})
    write_wisdm("phone", 250_000, {"A": 25})
    data = here("wisdm2019", "dataset.combine=true", "dataset.sensors=acc").loaded
    assert data.sensors == ("pocket.acc", "wrist.acc")
    assert data.recordings[0].signal[:, 0] == pytest.approx(data.recordings[0].signal[:, 3], abs=0.01)


def test_a_subject_without_the_chosen_device_is_named():
    for device, subject in (("watch", 1600), ("phone", 1600), ("phone", 1601)):
        write_wisdm(device, 90_000, {"A": 20}, subject)

    def warnings(*overrides):
        return " ".join(here("wisdm2019", *overrides).loaded.report.warnings)

    assert re.search(r"Only 1 of the 51 subjects have .* Left out: 1601\.", warnings("dataset.devices=watch"))
    assert "Left out" not in warnings("dataset.devices=phone") + warnings("dataset.subjects=1600")


def write_umafall(acc="1.25;0.5;-0.25", gyro="90;180;-45", end=""):
    header = [
        "% Date: 2016-06-06_16:41:26",
        "% MAC Address; Sensor_ID; Position; Device Model",
        "%f8:95:c7:f3:ba:82; 0; RIGHTPOCKET; lge-LG-H815-5.1",
        "%C4:BE:84:70:0E:80;3; WRIST; SensorTag",
        "% TimeStamp; Sample No; X-Axis; Y-Axis; Z-Axis; Sensor Type; Sensor ID;",
    ]
    phone = [f"{20 * (n // 4)};{n};0;1;0;0;0{end}" for n in range(200)]
    tag = [f"{50 * n};{n};{xyz};{kind};3{end}" for kind, xyz in enumerate([acc, gyro, "10;20;30"]) for n in range(20)]
    write("UMAFall_Subject_07_Fall_lateralFall_1_2016-06-06_16-41-26.csv", header + phone + tag)


def test_umafall_units_axes_and_positions():
    write_umafall()
    (wrist,) = here("umafall", "dataset.positions=wrist", ALL_SENSORS).loaded.recordings
    assert wrist.signal[0] == pytest.approx([1.25 * G, G / 2, -G / 4, -np.pi / 2, np.pi, np.pi / 4, -20, 10, 30])
    assert (wrist.subject, wrist.device, wrist.spans[0].label) == ("7", "tag", "fall_sideways")
    combined = here("umafall", "dataset.combine=true")
    assert combined.loaded.sensors == ("pocket.acc", "wrist.acc", "wrist.gyro")
    assert "repeated timestamp" not in combined.summary["dropped"]


def test_umafall_restores_only_the_ruined_numbers_that_are_certain():
    write_umafall(acc="-101.025.390.625;0.24658203125;10.625", gyro="168.203.125;830.625;0.96875", end=";")
    data = here("umafall", "dataset.positions=wrist").loaded
    assert data.sensors == ("acc",)
    assert data.recordings[0].signal[0] / G == pytest.approx([-1.01025390625, 0.24658203125, 1.0625])
    assert data.report.mended["accelerations whose decimal point a spreadsheet dropped"] == 40
    assert data.report.dropped["rotation or field whose decimal point a spreadsheet dropped"] == 40


def test_usc_had_takes_its_label_from_the_name():
    Path("Subject2").mkdir()
    savemat("Subject2/a10t1.mat", {"sensor_readings": [[1, 0, 0, 180, 0, 0]] * 8, "activity": "misspelt"})
    (recording,) = here("usc_had").loaded.recordings
    assert recording.signal[0] == pytest.approx([G, 0, 0, np.pi, 0, 0]) and recording.spans[0].label == "sleeping"


@pytest.mark.parametrize("content", [b"", b"no matrix", b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + b"\x0f" * 30])
def test_a_damaged_matlab_file_is_named(content):
    Path("a1_s1_t1_inertial.mat").write_bytes(content)
    with pytest.raises(UserError, match=r"a1_s1_t1_inertial\.mat is not in the publisher's format"):
        here("utd_mhad")


def test_utd_mhad_stays_one_task_when_combined():
    for action in (1, 27):
        savemat(f"a{action}_s1_t1_inertial.mat", {"d_iner": [[0, 1, 0, 0, 0, 90]] * 8})
    data = here("utd_mhad", "dataset.combine=true")
    assert data.windows.classes == ["squat", "swipe_left"] and data.loaded.sensors == ("acc", "gyro")


def test_pamap2_and_shoaib_have_magnetometers_and_combine():
    write("Protocol/subject101.dat", [f"{n / 100} 4 NaN " + " ".join(map(str, range(3, 54))) for n in range(8)])
    write("Participant_1.csv", ["," * 69] * 2 + [",".join(map(str, range(69))) + ",walking"] * 8)
    for name, first_columns in (("pamap2", [47, 30, 13]), ("shoaib", [66, 10, 24, 52, 38])):
        (recording,) = here(name, "dataset.combine=true", "dataset.sensors=mag").loaded.recordings
        assert recording.signal[0, ::3].tolist() == first_columns


def test_realworlds_magnetometer_changes_nothing_until_it_is_asked_for():
    for sensor, value in (("acc", 1), ("MagneticField", 40)):
        rows = [f"{n},{1435996968000 + 20 * n},{value},2,9" for n in range(8)]
        repeated = rows[-1:] if sensor != "acc" else []
        write(f"proband3/{sensor}_walking_shin.csv", ["id,attr_time,attr_x,attr_y,attr_z", *rows, *repeated])
    assert here("realworld").summary["dropped"] == {}
    assert here("realworld", "dataset.sensors=[acc,mag]").loaded.recordings[0].signal[0].tolist() == [1, 2, 9, 40, 2, 9]


def test_hhar_combines_each_set_of_units_apart():
    for kind, model in (("Phones", "s3"), ("Watch", "gear")):
        rows = [
            f"{n},{1424696633000 + 20 * n},{20_000_000 * n},{unit},2,9,a,{model},{model}_{unit},sit"
            for unit in (1, 2)
            for n in range(8)
        ]
        write(f"{kind}_accelerometer.csv", ["Index,Arrival_Time,Creation_Time,x,y,z,User,Model,Device,gt", *rows])
    recordings = here("hhar", "dataset.combine=true").loaded.recordings
    assert [recording.signal[0, ::3].tolist() for recording in recordings] == [[1, 1], [2, 2]]


@pytest.mark.parametrize(
    ("name", "path", "classes", "expected"),
    [
        ("dsads", "dsads_part.tar.xz", 19, {"samples": 228 * 125 - 8 * 25, "rate_hz": 25}),
        ("wisdm2019 dataset.positions=wrist", "wisdm2019_2_subjects.tar.xz", 18, {"subjects": 2, "rate_hz": 20}),
        ("umafall", "umafall_part.tar.xz", None, {"rate_hz": 20}),
        ("usc_had", "usc_had_2_subjects.tar.xz", 12, {"subjects": 2, "recordings": 120}),
        ("utd_mhad", "utd_mhad.tar.xz", 27, {"subjects": 8, "recordings": 861}),
    ],
)
def test_real_copies(real_data, name, path, classes, expected):
    data = load(*f"dataset={name}".split(), f"dataset.path={real_data / path}", "dataset.combine=true").summary
    assert {key: data[key] for key in expected} == expected
    assert classes in (None, len(data["windows_per_class"])) and 9 < data["median_acceleration"] < 11


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("dsads dataset.positions=right_arm", "dsads_part.tar.xz"),
        ("wisdm2019 dataset.positions=wrist", "wisdm2019_2_subjects.tar.xz"),
        ("umafall dataset.positions=wrist", "umafall_part.tar.xz"),
        ("utd_mhad", "utd_mhad.tar.xz"),
        ("usc_had", "usc_had_2_subjects.tar.xz"),
    ],
)
def test_a_real_gyroscope_has_its_accelerometers_axes(real_data, name, path):
    """With the turning undone, gravity stands still. Under any other order or signs, it passes for more movement."""
    chosen = f"dataset={name} dataset.sensors=[acc,gyro] window.seconds=3"
    windows = load(*chosen.split(), f"dataset.path={real_data / path}").windows
    acc, gyro = torch.tensor(windows.signal(np.linspace(0, len(windows) - 1, 200, dtype=int))).split(3, 1)

    def movement(axes):
        order, signs = axes
        steady = steadied(acc, gyro[:, list(order)] * torch.tensor(signs)[:, None], windows.layout.rate_hz)
        return (steady - steady.mean(-1, keepdim=True)).cumsum(-1).std(-1).norm(dim=1).mean()

    assert min(product(permutations(range(3)), product((1, -1), repeat=3)), key=movement) == ((0, 1, 2), (1, 1, 1))
