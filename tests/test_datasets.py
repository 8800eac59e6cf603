"""The public datasets: real copies where there are any, and small files in each publisher's format."""

import hashlib
import http.server
import io
import threading
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import load, load_csv, table

from harbench.datasets import loading
from harbench.datasets.cache import cache_folder
from harbench.errors import UserError

TINY = ["window.size=4", "window.stride=4"]


def write(name, lines):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("\n".join(lines))


def first_sample(name, *overrides):
    data = load(f"dataset={name}", "dataset.path=.", *TINY, *overrides)
    return data, data.windows.buffer[:, 0].tolist()


def test_watch_is_whole():
    data = load().summary
    assert (data["recordings"], data["samples"], data["subjects"], len(data["windows_per_class"])) == (
        140,
        244_102,
        10,
        7,
    )


def test_wisdm_quirks():
    rows = [f"1,Walking,{50_000_000 * n},{n},9.8,1" for n in range(1, 13)]
    lines = [f"{rows[0]};{rows[1]};", "", f"{rows[2]},;", f"{rows[3]};", f"{rows[3]};", "1,Walking,0,0,0,0.0;"]
    write("WISDM_ar_v1.1_raw.txt", [*lines, "1,Walking,230000000,4.4,4.4,", *(f"{row};" for row in rows[4:])])
    write("WISDM_ar_v1.1_raw_about.txt", ["33,Jogging,49105962326000,-0.69,12.68,0.50;"])
    data, _ = first_sample("wisdm")
    assert data.windows.buffer[0].tolist() == list(range(1, 13)) and data.windows.classes == ["Walking"]
    assert data.summary["dropped"] == {"all zeros": 1, "incomplete record": 1, "repeated timestamp": 1}
    assert first_sample("wisdm", "dataset.timing=joined")[0].summary["samples"] == 13


def test_the_papers_table_3(real_data):
    counts = pd.read_csv(real_data / "wisdm_samples_per_user.csv", index_col=0).stack()
    # Each activity comes in two sessions, with repeated timestamps and a row of zeros, all of which the paper joins.
    sessions = [
        f"{user},{activity},5,1,9,2;\n" * (rows // 2 + session * (rows % 2)) + f"{user},{activity},0,0,0,0.0;"
        for session in (0, 1)
        for (user, activity), rows in counts.items()
    ]
    write("WISDM_ar_v1.1_raw.txt", sessions)
    data = load("experiment=paper_har_images", "dataset.path=.").summary
    published = {
        "Jogging": 32_439,
        "Walking": 41_719,
        "Upstairs": 11_666,
        "Downstairs": 9_428,
        "Sitting": 5_562,
        "Standing": 4_391,
    }
    assert data["windows_per_class"] == published and data["windows"] == 105_205


def test_actitracker_quirks():
    write(
        "WISDM_at_v2.0_raw.txt",
        [*(f"5,Stairs,{1370520469556 + 50 * n},1,2,9;" for n in range(8)), "579,,;", "5,Stairs,5.9E20,1,2,3;"],
    )
    write("WISDM_at_v2.0_unlabeled_raw.txt", ["5,NoLabel,1,1,2,3;"])
    data, _ = first_sample("actitracker")
    assert data.summary["samples"] == 8 and data.summary["dropped"] == {
        "incomplete record": 1,
        "missing or unreadable time": 1,
    }


def test_wisdm_arff():
    header = [
        '@attribute "UNIQUE_ID" numeric',
        '@attribute "user" {"1"}',
        "@attribute A numeric",
        "@attribute B numeric",
    ]
    write("t.arff", [*header, '@attribute class{ "Walking" }', "@data", "1,33,0.5,?,Walking\r", "2,33,1.5,2,Walking\r"])
    np.testing.assert_equal(first_sample("wisdm_arff")[0].windows.buffer, [[0.5, 1.5], [np.nan, 2]])


def test_wharf_skips_its_copies():
    for folder in ("Data/Walk", "Walk_MODEL", "Data/MODELS/Walk"):
        write(f"{folder}/Accelerometer-2011-03-24-09-51-07-walk-f1.txt", ["0 63 42"] * 8)
    data, sample = first_sample("wharf")
    assert data.summary["recordings"] == 1 and sample == pytest.approx([-14.71, 14.71, 4.903], abs=1e-3)
    assert "15 of the 16 subjects are missing" in data.summary["warnings"][0]


def test_hapt_counts_from_one():
    write("RawData/acc_exp01_user07.txt", [f"{n} 0 0" for n in range(1, 21)])
    write("RawData/gyro_exp01_user07.txt", ["1 2 3"] * 20)
    write("RawData/labels.txt", ["1 7 5 3 10", "1 7 7 11 16"])
    data, _ = first_sample("hapt")
    assert data.windows.signal(np.arange(2))[:, 0].ravel() / 9.80665 == pytest.approx(range(3, 11))
    assert data.windows.classes == ["STANDING"] and data.summary["dropped"] == {"no label": 6, "class not chosen": 6}


def test_motionsense_gets_androids_sign():
    names = [f"{kind}.{axis}" for kind in ("gravity", "rotationRate", "userAcceleration") for axis in "xyz"]
    write("A_DeviceMotion_data/ups_3/sub_2.csv", ["," + ",".join(names), *["0,0,0,-1,1,2,3,0.5,0,0"] * 8])
    assert first_sample("motionsense")[1] == pytest.approx([-4.903, 0, 9.807, 1, 2, 3], abs=1e-3)


def test_realworld_reads_parts_in_nested_zips():
    rows = "id,attr_time,attr_x,attr_y,attr_z\n" + "".join(f"{n},{1435996968000 + 20 * n},1,2,9\n" for n in range(8))
    Path("proband3/data").mkdir(parents=True)
    for short, long in (("acc", "acc"), ("gyr", "Gyroscope")):
        with zipfile.ZipFile(f"proband3/data/{short}_walking_csv.zip", "w") as outer:
            for part, infix in ((1, ""), (2, "_2")):
                with zipfile.ZipFile(inner := io.BytesIO(), "w") as archive:
                    archive.writestr(f"{long}_walking{infix}_forearm.csv", rows)
                outer.writestr(f"{short}_walking_{part}_csv.zip", inner.getvalue())
    data, sample = first_sample("realworld")
    assert [(r.subject, r.device, r.position) for r in data.loaded.recordings] == [("3", "watch", "forearm")] * 2
    assert sample == [1, 2, 9] * 2


def test_phone_watch():
    rows = [f"1,2,9,4,5,6,{1657533977000 + 10 * n},{'SEATED' if n < 4 else 'WALKING'}" for n in range(8)]
    write("DATA/s01/s01_01_sw.csv", ["x_acc,y_acc,z_acc,x_gyro,y_gyro,z_gyro,timestamp,label", *rows])
    data, sample = first_sample("phone_watch")
    assert sample == [1, 2, 9, 4, 5, 6] and data.summary["windows_per_class"] == {"SEATED": 1, "WALKING": 1}


def test_pamap2_columns():
    write(
        "Protocol/subject101.dat",
        [f"{n / 100} {12 * (n < 8)} NaN " + " ".join(map(str, range(3, 54))) for n in range(12)],
    )
    data, sample = first_sample("pamap2", "dataset.positions=chest")
    assert sample == [21, 22, 23, 27, 28, 29] and data.summary["windows_per_class"] == {"upstairs": 2}


def test_hhar_keeps_a_phone_without_a_gyroscope():
    def rows(model):
        return [
            f"{n},{1424696633000 + 20 * n},{20_000_000 * n},1,2,9,a,{model},{model}_1,{'null' if n > 7 else 'sit'}"
            for n in range(10)
        ]

    header = "Index,Arrival_Time,Creation_Time,x,y,z,User,Model,Device,gt"
    write("Phones_accelerometer.csv", [header, *rows("s3"), *rows("samsungold")])
    write("Phones_gyroscope.csv", [header, *rows("s3")])
    assert first_sample("hhar")[0].summary["windows_per_device"] == {"s3": 2, "samsungold": 2}
    data, _ = first_sample("hhar", "dataset.sensors=[acc,gyro]")
    assert data.summary["windows_per_device"] == {"s3": 2} and data.summary["dropped"] == {
        "no label": 4,
        "no gyro readings": 10,
    }


def test_shoaib_columns_and_slips():
    rows = [",".join(map(str, range(69))) + ",upsatirs"] * 8
    rows[3] = rows[3].replace(",29,", ",5000,")
    write("DataSet/Participant_8.csv", ["Left_pocket" + "," * 69, "time_stamp,Ax" + "," * 68, *rows])
    data, sample = first_sample("shoaib", "dataset.positions=wrist")
    assert (
        sample == [29, 30, 31, 35, 36, 37] and data.windows.classes == ["upstairs"] and data.windows.buffer.max() == 37
    )


@pytest.mark.parametrize(
    ("name", "path", "expected"),
    [
        ("wharf", "wharf.zip", {"windows": 3880, "subjects": 16}),
        ("hapt", "hapt.tar.xz", {"windows": 10_411, "subjects": 30, "recordings": 61}),
        ("motionsense", "motionsense_3_subjects.tar.xz", {"subjects": 3, "recordings": 45}),
        ("realworld", "realworld_part.tar.xz", {"subjects": 10, "sensors": ["acc"]}),
        ("phone_watch", "phone_watch.tar.xz", {"subjects": 23, "sensors": ["acc", "gyro"]}),
        ("pamap2", "pamap2_one_hand.tar.xz", {"subjects": 1, "rate_hz": 100}),
        ("hhar", "excerpts/hhar/resaved", {"subjects": 1, "sensors": ["acc", "gyro"]}),
        ("actitracker", "excerpts/actitracker", {"subjects": 4}),
        ("wisdm_arff", "wisdm_without_raw.tar.gz", {"windows": 5418, "subjects": 36}),
        ("csv dataset.rate_hz=20", "wisdm_rebuilt.tar.xz", {"windows": 6400, "subjects": 36, "has_gravity": True}),
        (
            "csv dataset.pattern={subject}/{position}/* dataset.target=position",
            "phone_location.tar.xz",
            {"recordings": 12},
        ),
    ],
)
def test_real_copies(real_data, name, path, expected):
    data = load(*f"dataset={name}".split(), f"dataset.path={real_data / path}").summary
    assert {key: data[key] for key in expected} == expected
    assert name == "wisdm_arff" or 9 < data["median_acceleration"] < 11
    assert name != "actitracker" or any("Subject 1679" in warning for warning in data["warnings"])


def wharf_zip():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("Walk/Accelerometer-2011-03-24-09-51-07-walk-f1.txt", "30 31 52\n" * 200)
    return content.getvalue()


def test_downloads_retry_check_and_cache():
    content, requests = wharf_zip(), []

    class Publisher(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(503 if len(requests) == 1 else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[:20] if len(requests) == 2 else content)

    with http.server.HTTPServer(("127.0.0.1", 0), Publisher) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        good = [
            "dataset=wharf",
            f"dataset.url={address}/a.zip",
            f"dataset.sha256='{hashlib.sha256(content).hexdigest()}'",
        ]
        assert [len(load(*good).windows) for _ in range(2)] == [1, 1] and len(requests) == 3
        with pytest.raises(UserError, match="checksum"):
            load("dataset=wharf", f"dataset.url={address}/b.zip", f"dataset.sha256={'a' * 64}")
        server.shutdown()
    with pytest.raises(UserError, match=rf"Download {address}/c.zip yourself.*dataset.path="):
        load("dataset=wharf", f"dataset.url={address}/c.zip")


def test_data_root_finds_a_copy_by_name():
    Path("wharf.zip").write_bytes(wharf_zip())
    assert len(load("dataset=wharf", "data_root=.").windows) == 1


def test_the_cache_follows_content_and_options_and_mends_itself(monkeypatch, tmp_path):
    monkeypatch.setenv("HARBENCH_CACHE", str(tmp_path / "cache"))
    parses, parse = [], loading.load_files
    monkeypatch.setattr(loading, "load_files", lambda *arguments: parses.append(1) or parse(*arguments))
    table().to_csv("t.csv")
    first = load_csv("t.csv").summary
    assert load_csv("t.csv").summary == first and len(parses) == 1
    (entry,) = (cache_folder() / "parsed").iterdir()
    damaged = bytearray(entry.read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    for count, content in enumerate((damaged, damaged[:100]), 2):
        entry.write_bytes(content)
        assert load_csv("t.csv").summary == first and len(parses) == count
    assert load_csv("t.csv", "dataset.subjects=1").summary["subjects"] == 1
    table(["walk", "lie"]).to_csv("t.csv")
    assert load_csv("t.csv").windows.classes == ["lie", "walk"]
