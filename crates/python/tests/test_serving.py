"""New rows are read rightly or refused, in every format and through both interfaces."""

import json
import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import nfsrd
from nfsrd import NFSRDSelector, _nfsrd

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WRITERS = {
    "plain.csv": lambda table, path: table.to_csv(path, index=False),
    "american.csv": lambda table, path: table.to_csv(path, index=False, date_format="%m/%d/%Y"),
    "british.tsv": lambda table, path: table.to_csv(
        path, index=False, sep="\t", date_format="%d/%m/%Y"
    ),
    "german.csv": lambda table, path: table.to_csv(
        path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y"
    ),
    "typed.parquet": lambda table, path: table.to_parquet(path),
    "records.jsonl": lambda table, path: table.to_json(
        path, orient="records", lines=True, date_format="iso"
    ),
    "frame": None,
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return _nfsrd.run_command(["nfsrd", *map(str, words)])


def fit(table, form="plain.csv", *options):
    if WRITERS[form] is None:
        NFSRDSelector(learner="linear", min_features=table.shape[1] - 1).fit(table, "y").save("m")
    else:
        WRITERS[form](table, form)
        options = "--learner", "linear", "--min-features", table.shape[1] - 1, *options
        assert run("select", form, "--target", "y", "--model", "m", *options) == 0


def predict(rows, form="plain.csv"):
    """None for a refusal. `rows` is a table, or a file's text."""
    if form == "frame":
        try:
            return nfsrd.load("m").predict(rows)
        except ValueError:
            return None
    if isinstance(rows, str):
        with open(form, "w") as file:
            file.write(rows)
    else:
        WRITERS[form](rows, form)
    status = run("predict", "m", form, "--output", "p.parquet")
    assert status in (0, 1, 2)
    return None if status else pd.read_parquet("p.parquet").prediction.to_numpy()


def typed_table(rng, rows=150):
    kinds = {
        "small": rng.uniform(1, 9, rows).round(3),
        "signed": rng.normal(size=rows).round(2),
        "whole": rng.integers(0, 5000, rows),
        "flag": rng.random(rows) < 0.5,
        "town": rng.choice(["New York", "total", "Zürich", "a;b,c"], rows),
        "day": pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 700, rows), "D"),
    }
    table = pd.DataFrame(kinds)[list(rng.choice(list(kinds), rng.integers(1, 7), replace=False))]
    y = sum(table[name].rank(pct=True) for name in table) + 0.05 * rng.normal(size=rows)
    for name in table.select_dtypes(exclude=["bool", "int"]):
        table[name] = table[name].mask(rng.random(rows) < 0.1)
    return table.assign(y=y.fillna(1).round(4))


@pytest.mark.parametrize("seed", range(42))
def test_predictions_are_the_same_in_any_form_or_the_run_is_refused(seed):
    rng, forms = np.random.default_rng(seed), list(WRITERS)
    table, fitted, other = typed_table(rng), forms[seed % 7], forms[(seed + 1 + seed // 7) % 7]
    fit(table, fitted)
    rows = table.drop(columns="y")
    expected = predict(rows, "typed.parquet")
    assert predict(rows, other) == pytest.approx(expected)
    for row in rng.choice(len(rows), 6):
        alone = rows.iloc[[row]]
        # A lone 02/03/2023 is read in the fit's order, which is all there is to go by.
        is_open = {fitted, other} == {"american.csv", "british.tsv"} and "day" in alone
        if not is_open and (found := predict(alone, other)) is not None:
            assert found == pytest.approx(expected[[row]])


@pytest.fixture
def numbers():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"T": rng.uniform(1, 9, 200), "t": rng.normal(size=200)}).round(3)
    return table.assign(y=2 * table["T"] + table.t + 0.1 * rng.normal(size=200))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t\n1\n2\n", "needs the column"),
        ("T,t,T\n1,2,3\n", "several columns are named"),
        ("T,t\nlow,1\nhigh,2\n3,1\n", "2 of 3 cells are unreadable"),
        ("T;t\n5,095;1\n", "--decimal"),
    ],
)
def test_what_cannot_be_read_rightly_stops_the_run(numbers, capfd, text, cause):
    fit(numbers)
    assert predict(text) is None
    assert cause in capfd.readouterr().err


def test_a_mark_that_shows_late_is_not_misread_in_an_earlier_batch(numbers):
    fit(numbers.assign(T=[f"{value:,.0f}" for value in 1000 * numbers["T"]]))
    assert predict("T;t\n5,095;1\n") == pytest.approx([11.2], abs=0.1)
    assert predict("T;t\n" + "5,095;1\n" * 200_000 + "0,5;1\n" * 9) is None


def test_odd_rows_are_predicted_with_a_warning(numbers, capfd):
    fit(numbers)
    for text, warning in [
        ("T,t\n1,1\n2,1\nx,1\n", "1 of 3 cells is unreadable"),
        ("T,t\n1,1\n2,1\n3000,1\n", "far outside the range"),
        ("T,t\n" + ",1\n" * 6, "missing in all 6 rows"),
        ('{"T": 3}\n', 'no record has "t"'),
    ]:
        assert len(predict(text)) == text.count("\n") - text.startswith("T")
        assert warning in capfd.readouterr().err


def test_each_row_gets_a_prediction(numbers):
    fit(numbers)
    assert predict("T,t\n,\n1,1\n,\n") == pytest.approx(predict("T,t\nNA,NA\n1,1\nNA,NA\n"))
    assert len(predict("T,t\n1,1\n  \n2,2\n \n")) == 2
    fit(numbers.drop(columns="t"))
    assert predict("T\r\n1\r\n\r\n2,5\r\n") == pytest.approx(predict("T,u\n1,0\nNA,0\n2.5,0\n"))


def test_times_must_be_of_the_fitted_kind(numbers):
    when = pd.Timestamp("2024-01-01") + pd.to_timedelta(numbers["T"].rank(), "h")
    table = numbers.assign(T=when)
    for form in "plain.csv", "typed.parquet", "frame":
        fit(table, form)
        assert predict(table.assign(T=when.dt.tz_localize("-08:00")), form) is None
        assert predict(table.assign(T=when.astype("int64") // 10**6), form) is None


def test_a_feature_is_not_taken_for_the_target_or_the_weights(numbers):
    X = numbers.drop(columns="y").set_axis(["y", "weights"], axis=1)
    y, ones = numbers.y.to_numpy(), np.ones(len(X))
    selector = NFSRDSelector().fit(X, y, sample_weight=ones)
    assert not selector.check(X).has_target
    assert selector.score(X, y) == pytest.approx(selector.score(X, y, sample_weight=ones))


def test_columns_that_are_named_by_numbers_may_come_in_any_order(numbers):
    X = numbers.drop(columns="y").set_axis([2019, 2020], axis=1)
    selector = NFSRDSelector().fit(X, numbers.y)
    assert selector.predict(X[[2020, 2019]]) == pytest.approx(selector.predict(X))


def test_keys_and_classes_come_out_as_they_went_in(numbers):
    fit(numbers.assign(y=pd.qcut(numbers.y, 2, labels=["01", "02"])))
    keys = {
        "well": ["1E5", "2E1", "3E1"],
        "invoice": ["1001", "1002", "C53"],
        "land": ["NA", "DE", "FR"],
    }
    numbers[:3].assign(**keys).to_csv("new.csv", index=False)
    assert run("predict", "m", "new.csv", "--with", ",".join(keys), "--output", "p.parquet") == 0
    written = pd.read_parquet("p.parquet")
    assert written[list(keys)].to_dict("list") == keys
    assert set(written.prediction) <= {"01", "02"}


def test_no_output_replaces_a_file_of_another_kind_or_another_output(numbers, tmp_path):
    fit(numbers, "plain.csv", "--report", "page")
    numbers.to_csv("later.csv")
    (tmp_path / "sub").mkdir()
    before = {name: (tmp_path / name).read_bytes() for name in ("m", "page", "later.csv")}
    for options in [
        ("--model", "later.csv"),
        ("--output", "m"),
        ("--report", "m"),
        ("--ranking", "page"),
        ("--ranking", "o.csv", "--output", "sub/../o.csv"),
    ]:
        assert run("select", "plain.csv", "--target", "y", *options) == 2
    assert before == {name: (tmp_path / name).read_bytes() for name in before}


def test_a_size_limit_is_an_error_and_leaves_no_draft(numbers, tmp_path):
    fit(numbers)
    done = subprocess.run(
        [sys.executable, "-B", "-m", "nfsrd", "predict", "m", "plain.csv", "--output", "p.csv"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        capture_output=True,
    )
    assert done.returncode == 1
    assert not list(tmp_path.glob(".nfsrd-*"))


def test_the_exit_status_of_a_check(numbers):
    fit(numbers)
    tables = {0: numbers, 3: numbers.assign(y=-numbers.y), 4: numbers[:5]}
    for status, rows in [*tables.items(), (0, numbers.drop(columns="y"))]:
        rows.to_csv("new.csv", index=False)
        assert run("check", "m", "new.csv") == status


def test_a_model_selected_by_accuracy_is_checked_anywhere(numbers):
    table = numbers.assign(y=numbers.y > 10)
    NFSRDSelector(scoring="accuracy").fit(table, "y").save("m")
    for rows, holds in (table, True), (table.assign(y=~table.y), False):
        check = nfsrd.load("m").check(rows)
        assert (check.metric, check.holds) == ("accuracy", holds)
        rows.to_csv("new.csv", index=False)
        assert run("check", "m", "new.csv") == (0 if holds else 3)


def test_a_code_may_hold_for_one_column(numbers, command):
    table = numbers.assign(
        T=numbers["T"].mask(numbers.index < 20, 7), t=numbers.t.mask(numbers.index < 9, 7)
    )
    table.to_csv("t.csv", index=False)
    selector = NFSRDSelector(missing={"T": 7}).fit(table, "y")
    assert np.isnan(selector.transform(table)).sum(axis=0).tolist() == [20, 0]
    result = command("select", "t.csv", "--target", "y", "--missing", "T=7,8", "--model", "m")
    assert result["fingerprint"] == selector.result_["fingerprint"]
    check = command("check", "m", "t.csv")
    assert [column["missing"] for column in check["columns"]] == [0.1, 0]
    assert run("select", "t.csv", "--target", "y", "--missing", "Temp=7") == 2


def test_the_time_column_is_a_candidate_in_both_interfaces(numbers, command):
    day = pd.date_range("2024-01-01", periods=len(numbers))
    table = numbers.assign(day=day, y=numbers.y + 20 * (day.weekday > 4))
    table.to_parquet("t.parquet")
    selector = NFSRDSelector(time="day").fit(table, "y")
    result = command("select", "t.parquet", "--target", "y", "--time", "day")
    assert selector.result_["selected"] == result["selected"] == ["T", "day", "t"]
    assert selector.check(table).holds
    assert "day" not in NFSRDSelector(time="day", drop="day").fit(table, "y").result_["selected"]


def test_weights_in_arff_count_and_no_result_quotes_a_cell(numbers, command):
    head = "@relation r\n@attribute a real\n@attribute b real\n@attribute y real\n@data\n"
    lines = [
        f"{a},{'Jane' if row == 3 else b},{a if row % 2 else 9 * b},{{{1 if row % 2 else 1e-6}}}\n"
        for row, (a, b, _) in enumerate(numbers.to_numpy())
    ]
    with open("t.arff", "w") as file:
        file.write(head + "".join(lines))
    result = command("select", "t.arff", "--target", "y")
    assert result["selected"] == ["a"]
    assert "line 9" in result["warnings"][0]
    assert "Jane" not in json.dumps(result)
