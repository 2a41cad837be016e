"""The options that say how cells are read."""

import numpy as np
import pandas as pd
import pytest

from nfsrd import NFSRDSelector

pytestmark = pytest.mark.filterwarnings("ignore:.*no target")

OPTIONS = {"missing": -999, "not_missing": "NA", "decimal": "comma", "date_order": "month-first"}


@pytest.fixture(scope="module")
def coded():
    """Each option changes how one column of this table is read."""
    rng, rows = np.random.default_rng(5), 600
    dose, grams, (month, day) = (
        rng.normal(size=rows),
        rng.random(rows),
        rng.integers(1, 13, (2, rows)),
    )
    land = rng.choice(["NA", "ZA", ""], rows)
    y = dose + 3 * grams + month / 4 + 2 * (land == "NA") + 0.3 * rng.normal(size=rows)
    return pd.DataFrame(
        {
            "dose": np.where(rng.random(rows) < 0.1, -999, dose.round(4)),
            "grams": [f"1,{int(1000 * value):03}" if value < 0.9 else "2" for value in grams],
            "seen": [f"{m:02}/{d:02}/2020" for m, d in zip(month, day, strict=True)],
            "land": land,
            "y": np.where(np.arange(rows) % 60, y.round(4), -999),
        }
    )


def test_they_equal_the_command_lines(coded, command, tmp_path):
    coded.to_csv(path := tmp_path / "coded.csv", index=False, decimal=",")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in OPTIONS.items()]
    expected = command("select", path, "--target", "y", "--repeats", 1, *flags)
    result = NFSRDSelector(repeats=1, **OPTIONS).fit(coded, "y").result_
    assert result["rows"]["without_target"] == 10
    assert result | {"command": None} == expected | {"command": None}


@pytest.mark.filterwarnings("ignore:.*ambiguous")
@pytest.mark.parametrize("left_out", OPTIONS)
def test_each_one_matters(coded, left_out):
    def ranking(**options):
        try:
            return NFSRDSelector(**OPTIONS | options).fit(coded, "y").result_["ranking"]
        except ValueError as error:
            return left_out if left_out in str(error) else ranking()

    assert ranking(**{left_out: None}) != ranking()


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float32", "category", "str"])
def test_a_code_is_a_gap_in_any_type(arrays, dtype):
    X, y = pd.DataFrame(arrays[0][:300].round(1)), arrays[1][:300]
    gaps = X.mask(X > 1).astype(dtype)
    codes = X.mask(X > 1, -999.9).astype(dtype)
    expected = NFSRDSelector(repeats=1).fit(gaps, y).feature_importances_
    for table in (codes, codes.to_numpy()) if dtype.startswith("float") else (codes,):
        fitted = NFSRDSelector(repeats=1, missing=[-999.9, "x"]).fit(table, y)
        assert np.array_equal(fitted.feature_importances_, expected)


def test_ambiguous_times_name_the_option(coded):
    with pytest.raises(ValueError, match="with date_order"):
        NFSRDSelector(time="seen").fit(coded, "y")


@pytest.mark.parametrize("options", [{"decimal": ","}, {"date_order": 1}, {"missing": [[1]]}])
def test_bad_values_are_refused(arrays, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is .*; give"):
        NFSRDSelector(**options).fit(*arrays)
