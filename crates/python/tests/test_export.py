"""Models of every kind, on seeded tables: in onnxruntime, and split into contributions."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LinearRegression

import nfsrd
from nfsrd import NFSRDSelector

pytestmark = pytest.mark.filterwarnings("ignore")
STORED = Path(__file__).parents[2] / "nfsrd/tests/fixtures"
LEARNERS = ["boosting", "forest", "linear"]
TOWNS = [f"Town {number}" for number in range(40)]
# Each with the inverse of its link.
TARGETS = {
    "numbers": lambda score: score,
    "amounts": np.exp,
    "counts": np.exp,
    "two": expit,
    "four": None,
    "survival": lambda score: score,
    "several": None,
}


def features(rng, rows, is_new=False):
    """New rows lie halfway between fitted values too, which is where thresholds are."""
    fine = 2 if is_new else 1
    X = pd.DataFrame(
        {
            "dose": np.round(4 * fine * rng.normal(size=rows) * fine) / (4 * fine),
            "income": np.round(np.exp(rng.normal(size=rows) * fine), 3) + 0.001,
            "town": rng.choice(TOWNS + ["Elsewhere", "TOWN 3"] * 2 * is_new, rows),
            "smokes": rng.random(rows) < 0.4,
            "seen": pd.Timestamp("1969-03-01")
            + pd.to_timedelta(rng.integers(0, 17_000 * fine, rows) * 60 // fine, "min"),
            "age": rng.integers(20, 80, rows).astype(float),
        }
    )
    X.loc[rng.random(rows) < 0.05, "age"] = -999
    return X.assign(
        **{name: X[name].mask(rng.random(rows) < 0.05) for name in ["dose", "town", "seen"]}
    )


def target(X, kind, rng):
    of_town = X.town.map(dict(zip(TOWNS, rng.normal(size=40), strict=True))).fillna(1)
    dose, hour = X.dose.fillna(2), X.seen.dt.hour.fillna(3)
    score = (
        np.sin(2 * dose)
        + dose * X.smokes
        + np.log(X.income)
        + of_town
        + (hour > 12)
        + X.age.clip(0) / 40
    )
    score = score - score.mean() + 0.3 * rng.normal(size=len(X))
    times = rng.exponential(np.exp(-score / 2))
    return {
        "numbers": 1000 * score,
        "amounts": np.exp(score),
        "counts": rng.poisson(np.exp(score / 2)),
        "two": np.where(score > rng.normal(), "yes", "no"),
        "four": pd.qcut(score, 4, labels=[10, 9, 2, 30]).astype(int),
        "survival": np.rec.fromarrays([times < 2, times.clip(max=2)], names="died,days"),
        "several": pd.DataFrame({"size": score, "kind": np.where(dose > 0, "b", "a")}),
    }[kind]


@pytest.fixture(
    scope="module",
    params=[(learner, kind) for learner in LEARNERS for kind in TARGETS],
    ids="-".join,
)
def case(request):
    learner, kind = request.param
    rng = np.random.default_rng(LEARNERS.index(learner) * 10 + list(TARGETS).index(kind))
    X = features(rng, 900)
    scoring = {"amounts": "log-r2", "counts": "poisson", "numbers": "r2"}.get(kind)
    selector = NFSRDSelector(
        learner=learner, keep=list(X), missing={"age": -999}, scoring=scoring, cv=2
    )
    return selector.fit(X, target(X, kind, rng)), kind, X, features(rng, 1500, is_new=True)


def run_onnx(exported, X):
    onnx.checker.check_model(exported, full_check=True)
    session, inputs = onnxruntime.InferenceSession(exported), {}
    for given in session.get_inputs():
        column = X[given.name]
        if given.type == "tensor(string)":
            values = column.fillna("").to_numpy(dtype=object)
        elif column.dtype.kind == "M":
            values = (column - pd.Timestamp(0)).dt.total_seconds().to_numpy()
        else:
            values = column.to_numpy(dtype=float)
        inputs[given.name] = values.reshape(-1, 1)
    names = [output.name for output in session.get_outputs()]
    return (
        dict(zip(names, session.run(None, inputs), strict=True))
        | session.get_modelmeta().custom_metadata_map
    )


def test_onnxruntime_agrees_with_predict(case):
    selector, kind, _, new = case
    outputs, predicted = run_onnx(selector.to_onnx(), new), selector.predict(new)
    if kind == "several":
        assert np.allclose(outputs["prediction_size"][:, 0], predicted[:, 0].astype(float), 0, 1e-6)
        assert np.allclose(outputs["probabilities_kind"], selector.predict_proba(new)[0], 0, 1e-6)
    elif hasattr(selector, "classes_"):
        assert np.allclose(outputs["probabilities"], selector.predict_proba(new), 0, 1e-6)
        assert json.loads(outputs["classes"]) == list(map(str, selector.classes_))
        assert outputs["prediction"][:, 0].tolist() == list(map(str, predicted))
    else:
        assert np.allclose(outputs["prediction"], predicted[:, None], 0, 1e-6)


def test_contributions_add_up_to_the_prediction(case):
    selector, kind, X, new = case
    parts = selector.contributions(new)
    if kind == "several":
        assert np.allclose(parts.raw_score_size, selector.predict(new)[:, 0].astype(float))
        return
    assert list(parts) == ["raw_score", "baseline", *(f"contribution_{name}" for name in X)]
    assert np.allclose(parts.iloc[:, 1:].sum(axis=1), parts.raw_score)
    is_forest, inverse = selector.learner == "forest", TARGETS[kind]
    if kind == "four":
        if is_forest:
            assert np.allclose(parts.raw_score, selector.predict_proba(new).max(axis=1))
        assert parts.baseline.groupby(selector.predict(new)).nunique().eq(1).all()
        return
    predicted = selector.predict_proba(new)[:, 1] if kind == "two" else selector.predict(new)
    if kind in ("two", "counts"):
        # These predictions are drawn a five-hundredth of the way to the constant's.
        linked = parts.raw_score if is_forest else inverse(parts.raw_score)
        assert np.allclose(linked, predicted, 0.0021, 0.0021 * max(1, predicted.mean()))
    else:
        assert np.allclose(inverse(parts.raw_score), predicted)
    fitted = selector.contributions(X)
    assert fitted.raw_score.mean() == pytest.approx(
        parts.baseline[0], abs=1e-4 * fitted.raw_score.std()
    )


@pytest.mark.parametrize("name", ["1-boosting", "1-forest", "1-linear", "2", "3"])
def test_stored_models_are_exported_and_explained(name):
    selector = nfsrd.load(STORED / f"model-{name}.bin")
    rows = pd.read_csv(STORED / "model-1-rows.csv", parse_dates=["when"])
    outputs, parts = run_onnx(selector.to_onnx(), rows), selector.contributions(rows)
    if hasattr(selector, "classes_"):
        assert np.allclose(outputs["probabilities"], selector.predict_proba(rows), 0, 1e-6)
        assert np.corrcoef(parts.raw_score, selector.predict_proba(rows)[:, 1])[0, 1] > 0.8
    else:
        assert np.allclose(outputs["prediction"][:, 0], selector.predict(rows), 0, 1e-6)
        # That of format 2 was fitted to logarithms.
        linked = np.exp(parts.raw_score) if name == "2" else parts.raw_score
        assert np.allclose(linked, selector.predict(rows))


def test_the_program_exports_and_explains_as_python_does(arrays, tmp_path):
    def run(*words):
        return subprocess.run(
            [sys.executable, "-m", "nfsrd", *words],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )

    X = pd.DataFrame(arrays[0]).add_prefix("c")
    selector = NFSRDSelector().fit(X, arrays[1])
    selector.save(tmp_path / "m")
    X.to_parquet(tmp_path / "rows.parquet")
    assert [run("export", "m", "--output", "m.onnx").returncode for _ in range(2)] == [0, 0]
    assert (tmp_path / "m.onnx").read_bytes() == selector.to_onnx()
    assert "not an ONNX model" in run("export", "m", "--output", "rows.parquet").stderr
    run("predict", "m", "rows.parquet", "--contributions", "--output", "p.parquet")
    written = pd.read_parquet(tmp_path / "p.parquet").drop(columns="prediction")
    pd.testing.assert_frame_equal(written, selector.contributions(X))
    assert (
        "only a model of survival times" in run("predict", "m", "rows.parquet", "--at", "1").stderr
    )


def test_what_cannot_be_exported_says_why(arrays):
    with pytest.raises(ValueError, match="only the forest, boosting and the linear model"):
        NFSRDSelector(learner=LinearRegression()).fit(*arrays).to_onnx()
    X = pd.DataFrame(arrays[0], columns=["a", "prediction", *"cdefgh"])
    with pytest.raises(ValueError, match="rename that column"):
        NFSRDSelector().fit(X, arrays[1]).to_onnx()


def test_a_model_without_columns_is_its_baseline(arrays):
    X, y = arrays[0][:300], np.random.default_rng(0).normal(size=300)
    selector = NFSRDSelector().fit(X, y)
    assert np.allclose(selector.contributions(X), y.mean())
    assert run_onnx(selector.to_onnx(), X)["prediction"] == pytest.approx(y.mean())
