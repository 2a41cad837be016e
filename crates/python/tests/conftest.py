import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def table():
    """Labels, gaps, dates and booleans. The target depends on `dose` and `ward`."""
    rng, rows = np.random.default_rng(1), 1500
    frame = pd.DataFrame(rng.normal(size=(rows, 6)).round(5), columns=["dose", *"abcde"])
    frame["ward"] = rng.choice(["north", "south", "east"], rows)
    frame["smoker"] = rng.random(rows) < 0.3
    frame["seen"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.permutation(rows), unit="D")
    frame["y"] = (2 * frame.dose + 3 * (frame.ward == "south") + rng.normal(size=rows)).round(5)
    frame.loc[rng.random(rows) < 0.1, "dose"] = np.nan
    frame.loc[rng.random(rows) < 0.1, "ward"] = None
    return frame


@pytest.fixture(scope="session")
def arrays():
    rng = np.random.default_rng(2)
    X = rng.normal(size=(1200, 8))
    return X, 2 * X[:, 1] + X[:, 4] + 0.5 * rng.normal(size=len(X))


@pytest.fixture(scope="session")
def command():
    def run(*arguments):
        words = [sys.executable, "-m", "nfsrd", *map(str, arguments), "--json"]
        return json.loads(subprocess.run(words, capture_output=True, check=True).stdout)

    return run


@pytest.fixture(scope="session")
def rare():
    """A uniform sample of 1,000 rows would hold about three of the rare class."""
    rng = np.random.default_rng(5)
    frame = pd.DataFrame(rng.normal(size=(40_000, 5)).round(3), columns=list("abcde"))
    is_rare = frame.a + frame.b + rng.normal(size=len(frame)) > 4.7
    return frame.assign(y=np.where(is_rare, "fraud", "honest"))
