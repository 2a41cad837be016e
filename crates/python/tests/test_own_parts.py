"""The user's model, ranker and scorer get the user's problem."""

import pickle
import threading

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from lightgbm import LGBMClassifier, LGBMRegressor
from polars.testing import assert_frame_equal
from sklearn import discriminant_analysis, ensemble, linear_model, naive_bayes, neighbors, svm, tree
from sklearn.compose import (
    TransformedTargetRegressor,
    make_column_selector,
    make_column_transformer,
)
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from xgboost import XGBClassifier, XGBRegressor

from nfsrd import NFSRDSelector

RNG = np.random.default_rng(3)
X = pd.DataFrame(RNG.normal(size=(1000, 5)), columns=list("abcde"))
AMOUNTS = 500 + 50 * X.b + 40 * X.d + 15 * RNG.normal(size=len(X))
CLASSES = pd.Series(np.where(1.5 * (X.b + X.d) + RNG.logistic(size=len(X)) > 2.5, "ill", "well"))

REGRESSORS = [
    linear_model.Lasso(),
    linear_model.ElasticNet(),
    linear_model.HuberRegressor(),
    linear_model.PoissonRegressor(),
    linear_model.GammaRegressor(),
    linear_model.SGDRegressor(),
    linear_model.QuantileRegressor(quantile=0.95, alpha=0),
    svm.SVR(),
    neighbors.KNeighborsRegressor(),
    tree.DecisionTreeRegressor(min_samples_leaf=10),
    ensemble.ExtraTreesRegressor(10, min_samples_leaf=3),
    ensemble.HistGradientBoostingRegressor(max_iter=30),
    TransformedTargetRegressor(linear_model.Ridge(), func=np.log, inverse_func=np.exp),
    GridSearchCV(linear_model.Lasso(), {"alpha": [1, 5]}, cv=2),
    LGBMRegressor(n_estimators=30, verbose=-1),
    XGBRegressor(n_estimators=20, max_depth=3),
]
CLASSIFIERS = [
    linear_model.LogisticRegression(),
    linear_model.LogisticRegression(class_weight="balanced"),
    linear_model.LogisticRegression(class_weight={"ill": 50}),
    linear_model.RidgeClassifier(),
    linear_model.SGDClassifier(average=True),
    svm.LinearSVC(),
    svm.SVC(),
    naive_bayes.GaussianNB(),
    naive_bayes.GaussianNB(priors=[0.95, 0.05]),
    discriminant_analysis.QuadraticDiscriminantAnalysis(),
    neighbors.KNeighborsClassifier(15),
    tree.DecisionTreeClassifier(min_samples_leaf=20),
    ensemble.AdaBoostClassifier(n_estimators=15),
    ensemble.RandomForestClassifier(15, min_samples_leaf=5),
    GridSearchCV(linear_model.LogisticRegression(), {"C": [0.1, 1]}, cv=2),
    LGBMClassifier(n_estimators=30, num_leaves=6, verbose=-1),
    XGBClassifier(n_estimators=20, max_depth=3),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", REGRESSORS + CLASSIFIERS, ids=lambda own: type(own).__name__)
def test_any_model_finds_the_planted_columns(model):
    y = AMOUNTS if model in REGRESSORS else CLASSES
    fitted = NFSRDSelector(learner=model, test="welch").fit(X, y)
    assert set(fitted.result_["selected"][:2]) == {"b", "d"} and not fitted.support_.all()
    assert np.array_equal(pickle.loads(pickle.dumps(fitted)).predict(X), fitted.predict(X))


def recording(kind, seen):
    class Recorder(kind):
        def fit(self, X, y):
            seen.append((X, y, threading.get_ident()))
            return super().fit(np.zeros((len(y), 1)), y)

        def predict_proba(self, X):
            return super().predict_proba(np.zeros((len(X), 1)))

    return Recorder()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_model_gets_the_users_rows_in_their_types(table, library):
    frame = table[:300].assign(
        row=np.arange(300, dtype="int32"),
        kind=pd.Categorical(table.ward[300:600]),
        zoned=table.seen[300:600].dt.tz_localize("Asia/Tokyo").array,
        said=np.where(table.a[:300] > 0, "Yes", "No"),
        single=table.b[:300].astype("float32"),
    )
    y, seen = (frame.pop("y") < frame.dose).astype(int) * 5, []
    given = frame if library == "pandas" else pl.from_pandas(frame)
    learner = recording(linear_model.LogisticRegression, seen)
    NFSRDSelector(learner=learner, keep="row").fit(given, y)
    rows, labels, _ = max(seen, key=lambda own: own[0].shape[::-1])
    places = rows["row"].to_numpy()
    if library == "pandas":
        pd.testing.assert_frame_equal(rows, frame.iloc[places].reset_index(drop=True)[rows.columns])
    else:
        assert_frame_equal(rows, given[places][rows.columns])
    assert list(rows.columns) == [name for name in frame if name in rows.columns]
    assert rows.shape[1] >= frame.shape[1] - 2 and np.array_equal(labels, y[places])


@pytest.mark.filterwarnings("ignore")
def test_a_model_without_weights_gets_the_true_share_of_a_rare_class_on_any_thread(rare):
    seen = []
    learner = recording(linear_model.LogisticRegression, seen)
    NFSRDSelector(learner=learner, rows=4000, n_jobs=2).fit(rare, "y")
    shares = [np.mean(y == "fraud") for _, y, _ in seen]
    assert np.median(shares) < 2 * np.mean(rare.y == "fraud")
    assert len({thread for *_, thread in seen}) >= 2


def test_a_pipeline_finds_its_categories_and_its_weights():
    shop = pd.Categorical(RNG.choice(list("stuvwxyz"), len(X)))
    y, frame = X.a + np.resize([2, -2], 8)[shop.codes], X.assign(shop=shop)
    categories = OneHotEncoder(), make_column_selector(dtype_include="category")
    encoder = make_column_transformer(categories, remainder="passthrough")
    fitted = NFSRDSelector(learner=make_pipeline(encoder, linear_model.Ridge())).fit(frame, y)
    assert fitted.get_feature_names_out().tolist() == ["a", "shop"]
    assert fitted.score(frame[::-1], y[::-1]) > 0.99

    counts = np.arange(len(X)) % 2
    y = np.where(counts, X.a, 9 * X.c)
    with sklearn.config_context(enable_metadata_routing=True):
        steps = StandardScaler(), linear_model.Ridge()
        routed = make_pipeline(*(step.set_fit_request(sample_weight=True) for step in steps))
        fitted = NFSRDSelector(learner=routed).fit(X, y, counts + 1e-9)
    assert fitted.result_["selected"] == ["a"] and fitted.result_["held_out"]["selected"] > 0.99
    with pytest.warns(UserWarning, match="takes no sample_weight"):
        NFSRDSelector(learner=neighbors.KNeighborsRegressor()).fit(X, AMOUNTS, 1 + counts)


def test_a_model_can_join_the_built_in_ones(tmp_path):
    y = np.sin(3 * X.a + 3 * X.c)
    fitted = NFSRDSelector(learner=["auto", svm.SVR(C=10, gamma=2)]).fit(X, y)
    assert fitted.result_["settings"]["learner"] == "auto+SVR"
    assert fitted.result_["held_out"]["learner"] == "SVR" and fitted.score(X, y) > 0.95
    with pytest.raises(ValueError, match="pickle the selector"):
        fitted.save(tmp_path / "m")


def test_a_scorer_gets_the_labels_and_may_refuse_predictions():
    fitted = NFSRDSelector(scoring=make_scorer(f1_score, pos_label="ill")).fit(X, CLASSES)
    assert {"b", "d"} <= set(fitted.result_["selected"])
    amounts = np.exp(1.5 * X.b + X.d)
    for scoring in "neg_mean_squared_log_error", "neg_mean_gamma_deviance":
        assert {"b", "d"} <= set(NFSRDSelector(scoring=scoring).fit(X, amounts).result_["selected"])


@pytest.mark.parametrize("ranks_subsets", [False, True])
def test_a_ranker_gets_frames_or_arrays_and_subsets_if_it_takes_them(ranks_subsets):
    widths = set()

    def of_frames(X, y):
        widths.add(X.shape[1])
        assert y.min() > 200 and list(X) == sorted(X)
        return X.corrwith(y) ** 2

    def of_arrays(X, y):
        return [np.corrcoef(X[:, at], y)[0, 1] ** 2 for at in range(X.shape[1])]

    wide = X.join(pd.DataFrame(RNG.normal(size=(len(X), 9))).add_prefix("z"))
    for ranker in of_frames, of_arrays:
        fitted = NFSRDSelector(ranker=ranker, ranks_subsets=ranks_subsets).fit(wide, AMOUNTS)
        assert fitted.result_["selected"] == ["b", "d"]
    assert (len(widths) > 1) == ranks_subsets


def test_a_target_in_another_order_is_refused():
    with pytest.raises(ValueError, match="same index in different orders"):
        NFSRDSelector().fit(X, AMOUNTS[::-1])
