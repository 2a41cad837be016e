"""Random typed tables, written by other libraries, keep their values through `--output`."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

ROWS = 45
WORDS = ["north", "Zürich", "a, b", 'say "hi"', "it's", "x y", "7 up", "semi;colon"]


def random_table(rng):
    def gappy(values):
        gaps = rng.random(ROWS) < rng.choice([0, 0.2])
        # A whole part may lack a column's values.
        gaps[: ROWS // 3] |= rng.random() < 0.2
        return pd.Series(values).mask(gaps) if gaps.any() else pd.Series(values)

    def words(count):
        # Sorted, so that the parts differ in their labels.
        return np.sort(rng.choice(rng.permutation(WORDS)[:count], ROWS)).astype(object)

    days = pd.Timestamp("1965-01-01") + pd.to_timedelta(rng.integers(30_000, size=ROWS), "D")
    columns = {
        "whole": rng.integers(-2, 3, ROWS) * 10 ** rng.integers(7),
        "real": (rng.normal(size=ROWS) * 10.0 ** rng.integers(-2, 6)).round(6),
        "mixed": np.where(np.arange(ROWS) < ROWS // 3, 1, 0.25) * rng.integers(9, size=ROWS),
        "text": words(8),
        "kind": words(4),
        "day": days,
        "moment": days + pd.to_timedelta(rng.integers(86_400, size=ROWS), "s"),
    }
    table = pd.DataFrame({name: gappy(columns[name]) for name in rng.permutation(list(columns))})
    return table.rename(columns=str).assign(y=rng.normal(size=ROWS).round(4))


def typed(part):
    """As a program would store this part alone."""
    part = part.reset_index(drop=True).astype({"kind": "category"})
    for name in "whole", "mixed":
        if (part[name] % 1 == 0).all():
            part[name] = part[name].astype("int32")
    return part


def write_stata(part, path):
    part = part.assign(text=part.text.astype(object).fillna(""))
    if part.kind.isna().all():
        part = part.assign(kind=np.nan)
    part.to_stata(path, version=118, convert_dates={"day": "td", "moment": "tc"})


def write_spss(part, path):
    labels = dict(enumerate(part.kind.cat.categories))
    part = part.assign(kind=part.kind.cat.codes.mask(part.kind.isna()), text=part.text.fillna(""))
    pyreadstat.write_sav(part, path, variable_value_labels={"kind": labels} if labels else None)


def write_arff(part, path):
    def quoted(text):
        return "'" + str(text).replace("'", "\\'") + "'"

    levels = list(part.kind.cat.categories) or ["north"]
    kinds = {"text": "string", "kind": "{" + ",".join(map(quoted, levels)) + "}"}
    kinds |= {"day": 'date "dd/MM/yyyy"', "moment": 'date "yyyyMMdd HH:mm:ss"'}
    spelt = part.assign(
        day=part.day.dt.strftime("%d/%m/%Y"), moment=part.moment.dt.strftime("%Y%m%d %H:%M:%S")
    )
    lines = ["@relation t", *(f"@attribute {own} {kinds.get(own, 'numeric')}" for own in part)]
    lines.append("@data")
    for row in spelt.astype(object).to_dict("records"):
        # A sparse row leaves out zeros, and the first level.
        cells = [
            f"{at} {'?' if pd.isna(value) else quoted(value) if name in kinds else value}"
            for at, (name, value) in enumerate(row.items())
            if value != (levels[0] if name == "kind" else 0)
        ]
        lines.append("{" + ",".join(cells) + "}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


WRITERS = {
    "csv": lambda part, path: part.to_csv(path, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "feather": pd.DataFrame.to_feather,
    "jsonl": lambda part, path: part.to_json(path, orient="records", lines=True, date_format="iso"),
    "json": lambda part, path: part.to_json(path, orient="table"),
    "xlsx": lambda part, path: part.to_excel(path, index=False),
    "dta": write_stata,
    "sav": write_spss,
    "arff": write_arff,
}
READERS = {
    "csv": pd.read_csv,
    "parquet": pd.read_parquet,
    "arrow": pd.read_feather,
    "jsonl": lambda path: pd.read_json(path, lines=True, convert_dates=False, precise_float=True),
    "xlsx": pd.read_excel,
}


def values(column):
    if column.name in ("day", "moment"):
        column = pd.to_datetime(column, format="ISO8601").dt.round("ms")
    return [None if pd.isna(value) else value for value in column.astype(object)]


@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.parametrize("ending", WRITERS)
def test_values_come_out_as_they_went_in(tmp_path, ending, parts):
    for seed, (written, read) in enumerate(READERS.items()):
        table = random_table(np.random.default_rng([seed, parts, *ending.encode()]))
        (folder := tmp_path / written).mkdir()
        for number, rows in enumerate(np.split(np.arange(ROWS), parts)):
            WRITERS[ending](typed(table.iloc[rows]), folder / f"part{number}.{ending}")
        output, kept = tmp_path / f"out.{written}", ",".join(table.columns.drop("y"))
        options = f"--target y --learner linear --test welch --keep {kept} --output".split()
        command = [sys.executable, "-m", "nfsrd", "select", folder, *options, output]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        again = read(output)
        assert sorted(again) == sorted(table)
        for name in table:
            assert values(again[name]) == values(table[name]), f"{name} in {written}"
