"""The two-sample test."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_array

from . import _nfsrd, _parameters


class MmdResult(NamedTuple):
    statistic: float
    """The unbiased estimate of MMD²."""
    p_value: float

    @property
    def pvalue(self) -> float:
        """The p-value under SciPy's name."""
        return self.p_value


def as_sample(name: str, values: ArrayLike) -> NDArray[np.float64]:
    if np.ndim(values) == 0:
        raise ValueError(f"{name} is not an array; give one value or one row for each observation")
    sample = check_array(values, dtype=np.float64, ensure_2d=False, copy=True, input_name=name)
    return np.asarray(sample).reshape(len(sample), -1)


def mmd_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kernel: str = "deep",
    paired: bool = False,
    alpha: float = 0.05,
    epochs: int = 300,
    device: str = "cpu",
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = -1,
) -> MmdResult:
    """Tests whether two samples, of any sizes and one dimension or more, share a distribution.

    The "deep" kernel is trained for ``epochs`` steps on one half of the rows, and tested on the
    other. The "gaussian" kernel has the median bandwidth, and tests all rows. With ``paired``, row
    i of both samples comes from one observation. Enough permutations are drawn to reach ``alpha``.
    """
    if kernel not in ("deep", "gaussian"):
        raise ValueError(f"there is no kernel {kernel!r}; choose 'deep' or 'gaussian'")
    options = {
        "deep": kernel == "deep",
        "paired": bool(paired),
        "alpha": _parameters.number("alpha", alpha),
        "epochs": _parameters.count("epochs", epochs, least=0),
        "device": _parameters.word("device", device),
        "seed": _parameters.seed(random_state),
    }
    return MmdResult(
        *_nfsrd.mmd_test(as_sample("x", x), as_sample("y", y), options, _parameters.threads(n_jobs))
    )
