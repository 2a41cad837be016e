"""Points the native code to the library inside XGBoost's Python package."""

import os
from importlib.util import find_spec
from pathlib import Path


def find_xgboost() -> None:
    package = find_spec("xgboost")
    if package and package.origin and (folder := Path(package.origin).parent / "lib").is_dir():
        os.environ.setdefault("XGBOOST_LIB_DIR", str(folder))
