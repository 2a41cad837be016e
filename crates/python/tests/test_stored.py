"""What users stored with an earlier release must still open."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from nfsrd import NFSRDSelector

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def test_format_1_opens_whole():
    stored = pickle.loads((Path(__file__).parent / "fixtures" / "estimators-1.pickle").read_bytes())
    X, selector = stored["X"], stored["selector"]
    assert np.array_equal(selector.transform(X), X[:, [1]])
    assert selector.get_params()["alpha"] == 0.1
    assert selector.get_params()["missing"] is None
    assert selector.steps_.features.tolist() == [[], ["x1"]]
    assert selector.get_params()["min_features"] is None
    assert selector.path_.empty
    assert selector.report().summary.startswith("1 of 3 columns")
    assert np.array_equal(stored["regressor"].predict(X), stored["predictions"])
    assert np.array_equal(stored["classifier"].predict_proba(X), stored["probabilities"])


def test_a_newer_format_is_refused():
    with pytest.raises(ValueError, match="format 2"):
        NFSRDSelector().__setstate__({"_nfsrd_format": 2})
