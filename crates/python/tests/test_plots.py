import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from nfsrd import NFSRDSelector

FORMULA = r"$\unknown{$ <b>"


@pytest.fixture(scope="module")
def fitted(arrays):
    X, y = arrays
    return NFSRDSelector().fit(pd.DataFrame(X, columns=["a", FORMULA, *"cdefgh"]), y)


def test_the_path_is_drawn_with_the_choice_marked(fitted):
    ax = fitted.plot_path(Figure().subplots())
    assert np.array_equal(ax.lines[0].get_xydata(), fitted.path_[["size", "score"]])
    assert ax.lines[-1].get_xydata().tolist() == [[2, fitted.result_["held_out"]["selected"]]]


def test_the_ranking_is_drawn_and_names_stay_text(fitted):
    ax = fitted.plot_ranking(Figure().subplots(), top=3)
    ax.figure.savefig(io.BytesIO())
    assert [label.get_text() for label in ax.get_yticklabels()][:2] == [FORMULA, "e"]
    best = [entry["score"] for entry in fitted.result_["ranking"][:3]]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(best)


def test_a_method_without_scores_names_the_other_plot(arrays):
    with pytest.raises(ValueError, match="plot_ranking"):
        NFSRDSelector(method="discovery").fit(*arrays).plot_path()


def test_a_notebook_shows_the_answer_first(fitted):
    bundle = fitted._repr_mimebundle_()
    assert bundle["text/plain"].startswith("2 of 8 columns predict")
    assert "Selected: " + FORMULA.replace("<b>", "&lt;b&gt;") in bundle["text/html"]
    assert NFSRDSelector()._repr_mimebundle_()["text/plain"] == "NFSRDSelector()"
