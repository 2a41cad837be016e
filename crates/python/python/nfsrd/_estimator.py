"""What the estimators share: their tags, and a version in their pickles."""

from typing import Any

from sklearn.base import BaseEstimator

# Raise this when an estimator's attributes change, and upgrade older states in __setstate__.
PICKLE_FORMAT = 1


class Estimator(BaseEstimator):
    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_nfsrd_format": PICKLE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (version := state.pop("_nfsrd_format", None)) != PICKLE_FORMAT:
            raise ValueError(
                f"the pickle has format {version}, and this release reads format "
                f"{PICKLE_FORMAT}; upgrade nfsrd"
            )
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        return tags
