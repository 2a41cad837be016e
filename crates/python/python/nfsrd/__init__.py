"""Finds the few columns that predict a target as well as all of them."""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ._nfsrd import VERSION as _VERSION

__version__ = _VERSION
__all__ = [
    "Check",
    "NFSRDSelector",
    "RandomForestClassifier",
    "RandomForestRegressor",
    "RandomSurvivalForest",
    "load",
    "mmd_test",
]


def _find_xgboost() -> None:
    """Points the native code to the library inside XGBoost's Python package."""
    package = find_spec("xgboost")
    if package and package.origin and (folder := Path(package.origin).parent / "lib").is_dir():
        os.environ.setdefault("XGBOOST_LIB_DIR", str(folder))


if TYPE_CHECKING:
    from ._forests import RandomForestClassifier, RandomForestRegressor, RandomSurvivalForest
    from ._mmd import mmd_test
    from ._selector import NFSRDSelector, load
    from ._views import Check
else:
    # Importing scikit-learn takes longer than a selection, and the command does not need it.
    _MODULES = {
        "Check": "_views",
        "NFSRDSelector": "_selector",
        "RandomForestClassifier": "_forests",
        "RandomForestRegressor": "_forests",
        "RandomSurvivalForest": "_forests",
        "load": "_selector",
        "mmd_test": "_mmd",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'nfsrd' has no attribute {name!r}")
        return getattr(import_module(f"nfsrd.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
