"""Files of pandas and of statistics programs, against the values that were put in."""

import resource
import signal
import subprocess
import sys
import time

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

NFSRD = [sys.executable, "-m", "nfsrd"]
ROWS = 42
PLAIN = pd.DataFrame(np.random.default_rng(0).normal(size=(ROWS, 2)).round(3), columns=["b", "y"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(words, **settings):
    options = ["--target", "y", "--test", "welch", "--learner", "linear"]
    command = [*NFSRD, "select", *words.split(), *options]
    return subprocess.run(command, capture_output=True, text=True, check=False, **settings)


def column_a(words):
    done = run(f"{words} --keep a --output out.csv")
    assert done.returncode == 0, done.stderr
    return pd.read_csv("out.csv", dtype=str).a.tolist()


def with_a(values):
    return PLAIN.assign(a=np.resize(values, ROWS))


@pytest.mark.parametrize("frequency", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h"])
def test_a_period_is_its_start(frequency):
    periods = pd.period_range("1969-12-20", periods=ROWS, freq=frequency)
    PLAIN.assign(a=periods).to_parquet("t.parquet")
    assert pd.to_datetime(column_a("t.parquet")).tolist() == periods.start_time.tolist()


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([True, False], ["true", "false"]),
        ([1.5, 2.5], ["1.5", "2.5"]),
        (np.array([3, 4], "uint8"), ["3", "4"]),
        (np.array(["2020-01-02", "2021-03-04"], "M8[ns]"), ["2020-01-02", "2021-03-04"]),
    ],
)
def test_parquet_categories_of_any_type(values, expected):
    with_a(values).astype({"a": "category"}).to_parquet("t.parquet")
    assert [cell[:10].lower() for cell in column_a("t.parquet")[:2]] == expected


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({1: "low", 2: " ", 3: "high"}, ["1", "2", "3"]),
        ({1: "low", 2: "low", 3: "high"}, ["low (1)", "low (2)", "high"]),
    ],
)
def test_codes_with_blank_or_equal_labels_stay_apart(labels, expected):
    with_a([1, 2, 3]).to_stata("t.dta", value_labels={"a": labels})
    pyreadstat.write_sav(with_a([1, 2, 3]), "t.sav", variable_value_labels={"a": labels})
    assert column_a("t.dta")[:3] == column_a("t.sav")[:3] == expected


def test_a_code_that_one_part_labels_is_one_value():
    with_a([1, 2]).to_stata("1.dta", value_labels={"a": {1: "low"}})
    with_a([1, 2]).to_stata("2.dta", value_labels={"a": {2: "high"}})
    assert column_a("1.dta 2.dta") == ["low", "high"] * ROWS


def test_stata_obeys_the_encoding_and_survives_a_stray_byte(folder):
    with_a(["Тверь".encode("cp1251").decode("latin-1")]).to_stata("t.dta", version=117)
    assert column_a("t.dta --encoding windows-1251")[0] == "Тверь"
    with_a([1]).to_stata("t.dta", version=118, value_labels={"a": {1: "GrX"}})
    (folder / "t.dta").write_bytes((folder / "t.dta").read_bytes().replace(b"GrX", b"Gr\xfc"))
    assert column_a("t.dta")[0] == "Grü" and "--encoding" in run("t.dta").stderr


def test_an_index_is_no_feature_and_a_labelled_event_is_one(command):
    table = with_a([1, 1, 0]).assign(y=np.exp(PLAIN.y))
    table.to_stata("t.dta", value_labels={"a": {0: "Alive", 1: "Dead"}})
    table.to_json("t.json", orient="table")
    for name in "t.dta", "t.json":
        result = command("select", name, "--target", "y", "--event", "a")
        assert [own["feature"] for own in result["ranking"]] == ["b"]
        assert result["survival"]["events"] == 28
    PLAIN.assign(index=PLAIN.b / 2)[["index", "y"]].to_stata("t.dta", write_index=False)
    assert len(command("rank", "t.dta", "--target", "y")["ranking"]) == 1


@pytest.mark.parametrize("row", [5, 200])
def test_a_note_beside_any_row_of_a_sheet_is_left_out(row):
    pd.concat([with_a([1, 2, 3])] * 5).to_excel("t.xlsx", index=False)
    book = openpyxl.load_workbook("t.xlsx")
    book.active[f"H{row}"] = "check this"
    book.save("t.xlsx")
    assert column_a("t.xlsx") == ["1", "2", "3"] * 70
    assert "beside the table" in run("t.xlsx").stderr


@pytest.mark.parametrize("tag", [b"<K>", b"<lbl>", b"GSO"])
def test_a_stata_file_that_claims_gigabytes_is_refused_without_them(folder, tag):
    table = with_a([1]).assign(note="long")
    table.to_stata("t.dta", version=119, value_labels={"a": {1: "x"}}, convert_strl=["note"])
    data = bytearray((folder / "t.dta").read_bytes())
    at = data.index(tag) + len(tag) + 13 * (tag == b"GSO")
    data[at : at + 4] = b"\xf0\xff\xff\x7f"
    (folder / "t.dta").write_bytes(data)
    limit = resource.RLIMIT_DATA, (1 << 30, 1 << 30)
    done = run("t.dta --threads 1", preexec_fn=lambda: resource.setrlimit(*limit))
    assert done.returncode == 1 and "error:" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_draft(folder, number):
    pd.concat([PLAIN] * 10_000, ignore_index=True).to_parquet("t.parquet")
    words = "select t.parquet --target y --rows 100 --keep b --output out.csv"
    with subprocess.Popen(
        [*NFSRD, *words.split()],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # The draft that tests the folder at the start stays empty.
        while process.poll() is None and not any(map(size, folder.glob(".nfsrd-*"))):
            time.sleep(0.002)
        process.send_signal(number)
    assert process.returncode == -number
    assert [path.name for path in folder.iterdir()] == ["t.parquet"]


def size(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
