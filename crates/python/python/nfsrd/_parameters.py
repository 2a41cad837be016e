"""Checks scikit-learn's usual parameters, so that a bad one is a ValueError that names it."""

import sys
from numbers import Integral, Real
from typing import Any

from joblib import effective_n_jobs
from sklearn.utils import check_random_state


def count(name: str, value: Any, least: int = 1, most: int = 2**31) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise ValueError(f"{name} is {value!r}; give a whole number from {least} to {most}")
    return int(value)


def rows(name: str, value: Any) -> int:
    if not isinstance(value, str):
        return count(name, value, most=sys.maxsize)
    if value != "all":
        raise ValueError(f"{name} is {value!r}; give a whole number, or 'all'")
    return sys.maxsize


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} is {value!r}; give a number")
    return float(value)


def word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} is {value!r}; give its name as a string")
    return value


def seed(random_state: Any) -> int:
    """A whole number is the command line's seed. Anything else draws one."""
    if isinstance(random_state, Integral):
        return count("random_state", random_state, 0, 2**64 - 1)
    return int(check_random_state(random_state).randint(2**31 - 1))


def threads(n_jobs: Any) -> int:
    return int(effective_n_jobs(None if n_jobs is None else count("n_jobs", n_jobs, -1024, 1024)))
