"""Finds the few columns that predict a target as well as all of them."""

from importlib import import_module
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

if TYPE_CHECKING:
    from ._check import Check
    from ._forests import RandomForestClassifier, RandomForestRegressor
    from ._mmd import mmd_test
    from ._selector import NFSRDSelector, load
    from ._survival import RandomSurvivalForest
else:
    # Importing scikit-learn takes longer than a selection, and the command does not need it.
    _MODULES = {
        "Check": "_check",
        "NFSRDSelector": "_selector",
        "RandomForestClassifier": "_forests",
        "RandomForestRegressor": "_forests",
        "RandomSurvivalForest": "_survival",
        "load": "_selector",
        "mmd_test": "_mmd",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'nfsrd' has no attribute {name!r}")
        return getattr(import_module(f"nfsrd.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
