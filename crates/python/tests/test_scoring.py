"""The user's own metric, and the user's own model."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import get_scorer, make_scorer, mean_pinball_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from nfsrd import NFSRDSelector

RNG = np.random.default_rng(6)
X = RNG.normal(size=(900, 6))
Y = X[:, 0] + 1.5 * X[:, 1] * X[:, 2] + 0.3 * RNG.normal(size=900)


@pytest.mark.parametrize(
    ("scoring", "metric", "y"),
    [
        ("neg_mean_absolute_error", "mae", Y),
        (make_scorer(mean_pinball_loss, alpha=0.8, greater_is_better=False), "quantile:0.8", Y),
        ("roc_auc", "auc", Y > 0),
        (get_scorer("neg_log_loss"), "log-loss", Y > 0),
    ],
)
def test_scikit_learns_names_and_scorers_are_metrics(scoring, metric, y):
    result = NFSRDSelector(scoring=scoring).fit(X, y).result_
    assert (result["held_out"]["metric"], sorted(result["selected"])) == (
        metric,
        ["x0", "x1", "x2"],
    )


@pytest.mark.parametrize(
    ("learner", "name", "expected"),
    [
        (make_pipeline(StandardScaler(), LogisticRegression()), "LogisticRegression", [0]),
        (LinearSVC(), "LinearSVC", [0]),
        (SVC(), "SVC", [0, 1, 2]),
    ],
)
def test_the_columns_suit_the_users_model(learner, name, expected):
    weights = 1 + np.arange(len(X)) % 2
    fitted = NFSRDSelector(learner=learner).fit(X, np.where(Y > 0, "up", "down"), weights)
    assert fitted.get_support(indices=True).tolist() == expected
    assert fitted.result_["held_out"]["learner"] == name


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"learner": LinearRegression()}, "is no classifier"),
        ({"learner": LogisticRegression}, "give a name, or an estimator"),
        ({"scoring": "r2"}, "choose one of auto, brier"),
        ({"scoring": get_scorer("f1")}, "matches no metric"),
    ],
)
def test_what_does_not_fit_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        NFSRDSelector(**settings).fit(X, Y > 0)
