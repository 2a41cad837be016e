"""What users stored with an earlier release must still open."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nfsrd import NFSRDSelector

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def fixture(name):
    return pickle.loads((Path(__file__).parent / "fixtures" / f"{name}.pickle").read_bytes())


def test_format_1_opens_whole():
    stored = fixture("estimators-1")
    X, selector = stored["X"], stored["selector"]
    assert np.array_equal(selector.transform(X), X[:, [1]])
    assert selector.get_params()["alpha"] == 0.1
    assert selector.get_params()["missing"] is None
    assert selector.steps_.features.tolist() == [[], ["x1"]]
    assert selector.get_params()["min_features"] is None
    assert selector.path_.empty
    assert selector.report().summary.startswith("1 of 3 columns")
    with pytest.raises(ValueError, match="kept no model"):
        selector.predict(X)
    assert np.array_equal(stored["regressor"].predict(X), stored["predictions"])
    assert np.array_equal(stored["classifier"].predict_proba(X), stored["probabilities"])


@pytest.mark.parametrize("name", ["labelled-forest-1", "labelled-forest-2"])
def test_a_forest_reads_labels_and_dates_as_when_it_was_stored(name):
    stored = fixture(name)
    assert np.array_equal(
        stored["forest"].predict(pd.DataFrame(stored["X"])), stored["predictions"]
    )


@pytest.mark.parametrize("learner", ["built_in", "own"])
def test_format_3_predicts_as_when_it_was_stored(learner):
    stored = fixture("selectors-3")
    selector, chances = stored[learner]
    assert selector.classes_.tolist() == [False, True]
    assert selector.predict_proba(pd.DataFrame(stored["X"])) == pytest.approx(np.array(chances))


def test_format_4_predicts_as_when_it_was_stored():
    stored = fixture("estimators-4")
    X = pd.DataFrame(stored["X"])
    for estimator, predictions in stored["fitted"]:
        assert estimator.predict(X) == pytest.approx(predictions)


def test_a_newer_format_is_refused():
    with pytest.raises(ValueError, match="format 5"):
        NFSRDSelector().__setstate__({"_nfsrd_format": 5})
