"""Tables mean what pandas, Polars, Arrow, NumPy and SciPy mean by them."""

import datetime as dt
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.pipeline import make_pipeline

from nfsrd import NFSRDSelector, RandomForestClassifier, RandomForestRegressor

pytestmark = pytest.mark.filterwarnings("ignore:.*(identifier|power is low|constant|target away)")

ROWS = 240
RNG = np.random.default_rng(3)
STEPS = RNG.permutation(ROWS)
NOISE = RNG.normal(size=ROWS).round(3)
Y = STEPS / 40 + 0.3 * RNG.normal(size=ROWS)
X = pd.DataFrame({"a": STEPS.astype(float), "noise": NOISE})
START = dt.datetime(2020, 1, 1)


def each(convert):
    return [None if row % 17 == 0 else convert(int(step)) for row, step in enumerate(STEPS)]


def arrow_backed(convert, kind):
    return X.assign(a=pd.array(pa.array(each(convert), kind), pd.ArrowDtype(kind)))


def in_polars(convert, kind):
    return pl.DataFrame({"a": pl.Series(each(convert), dtype=kind), "noise": NOISE})


# Each holds the same order, with the same gaps.
ORDERED = {
    "Int64": X.assign(a=pd.array(each(int), "Int64")),
    "Float32": X.assign(a=pd.array(each(float), "Float32")),
    "float16": X.assign(a=np.array(each(float), "float16")),
    "wide integers": X.assign(a=pd.array(each(lambda step: 2**63 + step), "UInt64")),
    "far dates": X.assign(a=each(lambda step: dt.date(9000 + step, 1, 1))),
    "periods": X.assign(a=pd.PeriodIndex(each(lambda step: f"{1900 + step}-01"), freq="M")),
    "masked": np.ma.array(X.to_numpy(), mask=[[row % 17 == 0, False] for row in range(ROWS)]),
    "nanoseconds": arrow_backed(lambda step: 16 * 10**17 + step, pa.timestamp("ns", "UTC")),
    "arrow decimals": arrow_backed(decimal.Decimal, pa.decimal256(50, 3)),
    "arrow durations": arrow_backed(int, pa.duration("s")),
    "arrow times": arrow_backed(int, pa.time32("s")),
    "arrow table": pa.table({"a": each(int), "noise": NOISE}),
    "polars Int128": in_polars(lambda step: 10**30 + step, pl.Int128),
    "polars Decimal": in_polars(decimal.Decimal, pl.Decimal(20, 2)),
    "polars Date": in_polars(lambda step: START.date() + dt.timedelta(step), pl.Date),
    "polars Datetime": in_polars(lambda step: START + dt.timedelta(step), pl.Datetime("ms", "CET")),
    "polars Duration": in_polars(dt.timedelta, pl.Duration),
    "polars Time": in_polars(lambda step: dt.time(step // 60, step % 60), pl.Time),
}


@pytest.mark.parametrize("kind", ORDERED)
def test_every_ordered_type_keeps_its_order_in_the_forest_and_the_selector(kind):
    table, plain = ORDERED[kind], X.assign(a=np.array(each(float), float))
    expected = RandomForestRegressor(10).fit(plain, Y).predict(plain)
    assert np.allclose(RandomForestRegressor(10).fit(table, Y).predict(table), expected, atol=0.1)
    assert NFSRDSelector().fit(table, Y).support_.tolist() == [True, False]


@pytest.mark.parametrize(
    ("convert", "kind"),
    [
        (str, pl.Categorical),
        (str, pl.Enum(["0", "1", "2"])),
        (bool, pl.Boolean),
        (bytes, pl.Binary),
        (lambda level: [level], pl.List(pl.Int8)),
        (lambda level: [level], pl.Array(pl.Int8, 1)),
        (lambda level: {"level": level}, pl.Struct({"level": pl.Int8})),
    ],
)
def test_the_other_polars_types_tell_their_values_apart(convert, kind):
    table = in_polars(lambda step: convert(step // 80), kind).with_columns(nothing=None)
    assert NFSRDSelector().fit(table, Y).get_feature_names_out().tolist() == ["a"]


def test_an_arrow_table_keeps_its_names():
    selector = NFSRDSelector().fit(ORDERED["arrow table"], pa.array(Y))
    assert selector.get_feature_names_out().tolist() == ["a"]


def test_a_missing_code_is_found_among_half_floats():
    coded = X.assign(a=np.nan_to_num(np.array(each(float), float), nan=-999.9)).astype("float16")
    gaps = coded.assign(a=ORDERED["float16"].a)
    rankings = [NFSRDSelector(missing=-999.9).fit(x, Y).result_["ranking"] for x in (coded, gaps)]
    assert rankings[0] == rankings[1]


@pytest.mark.parametrize("kind", ["Int64", "Float32", "arrow table", "polars Int128", "masked"])
def test_transform_feeds_the_next_step(kind):
    model = make_pipeline(NFSRDSelector(), HistGradientBoostingRegressor(max_iter=5))
    reduced = model.fit(ORDERED[kind], Y)[0].transform(ORDERED[kind])
    assert reduced.dtype.kind == "f"
    assert np.isnan(reduced[:, 0]).tolist() == [step is None for step in each(int)]


def test_a_masked_target_has_gaps_and_a_category_has_classes():
    hidden = np.arange(ROWS) % 3 == 0
    with pytest.warns(UserWarning, match="80 of 240 rows have no target"):
        NFSRDSelector().fit(X, np.ma.array(np.where(hidden, 1e20, Y), mask=hidden))
    assert NFSRDSelector().fit(X, pd.Categorical(STEPS // 20)).result_["task"] == "classification"


def test_the_forest_reads_later_rows_as_it_read_the_first():
    days = pd.DataFrame({"day": (START + pd.to_timedelta(STEPS, "D")).strftime("%m/%d/%Y")})
    forest, ambiguous = RandomForestRegressor().fit(days, Y), days.day.str[3:5] <= "12"
    assert np.array_equal(forest.predict(days[ambiguous]), forest.predict(days)[ambiguous])
    assert forest.score(days, Y) > 0.9


def test_the_forests_use_their_function_out_of_bag():
    def wrong(truth, predicted):
        return np.sum(truth != predicted)

    forest = RandomForestClassifier(oob_score=wrong).fit(X, Y > 3)
    assert forest.oob_score_ == wrong(Y > 3, forest.oob_decision_function_[:, 1] > 0.5)


def test_an_empty_selection_warns():
    with pytest.warns(UserWarning, match="no column was selected"):
        assert NFSRDSelector(alpha=0.001).fit_transform(X[["noise"]], Y).shape == (ROWS, 0)


def test_the_command_repeats_a_run_with_its_roles():
    table = X.assign(site=np.arange(ROWS) // 5)
    weights = 1.0 + np.arange(ROWS) % 3
    first = NFSRDSelector().fit(table, Y, groups="site", sample_weight=weights).result_
    names = {"NFSRDSelector": NFSRDSelector, "X": table, "y": Y, "sample_weight": weights}
    assert eval(first["command"], names).result_ == first


def test_gaps_in_the_groups_warn():
    with pytest.warns(UserWarning, match="the group is missing in 15 rows"):
        NFSRDSelector().fit(X, Y, groups=each(lambda step: step % 40))


def test_a_sparse_matrix_grows_the_forest_of_its_dense_form():
    matrix = sparse.random(ROWS, 30, density=0.2, format="csr", random_state=1)
    predictions = [
        RandomForestRegressor(10).fit(x, Y).predict(x) for x in (matrix, matrix.toarray())
    ]
    assert np.array_equal(*predictions)


def test_a_very_wide_sparse_matrix_is_cut_to_a_shortlist():
    rng, rows, width = np.random.default_rng(4), 1000, 30_000
    places = rng.integers(rows, size=40_000), rng.integers(width, size=40_000)
    useful = rng.random((rows, 2)) < 0.2
    noise = sparse.coo_matrix((np.ones(40_000), places), (rows, width))
    y = useful @ [2.0, -2.0] + 0.5 * rng.normal(size=rows)
    with pytest.warns(UserWarning, match="30002 sparse columns"):
        selector = NFSRDSelector().fit(sparse.hstack([noise, useful]), y)
    assert selector.get_support(indices=True).tolist() == [width, width + 1]
