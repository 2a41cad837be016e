"""scikit-learn's names and scorers as metrics."""

from typing import Any

# Each metric, by the names of scikit-learn's scorers and functions that order models as it does.
METRICS = {
    "r2": "r2_score mean_squared_error root_mean_squared_error",
    "mae": "mean_absolute_error d2_absolute_error_score",
    "poisson": "mean_poisson_deviance",
    "brier": "brier_score brier_score_loss d2_brier_score",
    "log-loss": "log_loss d2_log_loss_score",
    "auc": "roc_auc roc_auc_ovr roc_auc_score",
    "average-precision": "average_precision average_precision_score",
}
BY_NAME = {name: metric for metric, names in METRICS.items() for name in names.split()}


def metric(scoring: Any) -> str:
    if scoring is None:
        return "auto"
    if isinstance(scoring, str):
        return BY_NAME.get(scoring.removeprefix("neg_"), scoring)
    function, settings = getattr(scoring, "_score_func", None), getattr(scoring, "_kwargs", {})
    if getattr(function, "__module__", "").startswith("sklearn."):
        name = getattr(function, "__name__", "")
        if name in ("mean_pinball_loss", "d2_pinball_score") and set(settings) <= {"alpha"}:
            return f"quantile:{settings.get('alpha', 0.5)}"
        if name in ("mean_tweedie_deviance", "d2_tweedie_score") and settings == {"power": 1.5}:
            return "tweedie"
        if name in BY_NAME and settings in ({}, {"multi_class": "ovr"}):
            return BY_NAME[name]
    raise ValueError(
        f"scoring is {scoring!r}, which matches no metric; give one of {', '.join(METRICS)}, "
        "log-r2, tweedie or quantile:Q"
    )
