"""What the estimators share: their tags, and a version in their pickles."""

from typing import Any

from sklearn.base import BaseEstimator

# Raise this when fitted attributes change, and upgrade older states in __setstate__.
PICKLE_FORMAT = 4


class Estimator(BaseEstimator):
    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_nfsrd_format": PICKLE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_nfsrd_format", None)) not in range(1, PICKLE_FORMAT + 1):
            raise ValueError(
                f"the pickle has format {version}, and this release reads up to format "
                f"{PICKLE_FORMAT}; upgrade nfsrd"
            )
        # The forests of format 1 took every column that was no number as labels.
        if (is_label := state.pop("_is_label", None)) is not None:
            state["_readings"] = {at: ("verbatim",) for at, label in enumerate(is_label) if label}
        if "_forest" in state:
            state["_forests"] = [state.pop("_forest")]
        # A parameter that is newer than the pickle takes its default, from the class.
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.target_tags.multi_output = True
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        return tags
