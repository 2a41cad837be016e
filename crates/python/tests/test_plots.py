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
    lost = [entry["without"]["lost"] for entry in fitted.result_["ranking"][:2]]
    gain = fitted.path_.set_index("size").score.diff()[3]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([*lost, gain])


def test_the_path_spends_its_height_near_the_choice(arrays):
    X = arrays[0]
    y = X[:, :4] @ [3, 2, 1, 0.6] + np.random.default_rng(0).normal(size=len(X)) / 2
    fitted = NFSRDSelector().fit(X, y)
    (low, high), scores = fitted.plot_path(Figure().subplots()).get_ylim(), fitted.path_.score
    assert scores[1] < low < scores[3] < scores.max() < high < low + 0.1
    assert "below the chart" in fitted.report().html


def test_a_method_without_scores_names_the_other_plot(arrays):
    with pytest.raises(ValueError, match="plot_ranking"):
        NFSRDSelector(method="discovery").fit(*arrays).plot_path()


def test_a_notebook_shows_the_answer_first(fitted):
    bundle = fitted._repr_mimebundle_()
    assert bundle["text/plain"].startswith("2 of 8 columns predict")
    assert "Selected: " + FORMULA.replace("<b>", "&lt;b&gt;") in bundle["text/html"]
    assert NFSRDSelector()._repr_mimebundle_()["text/plain"] == "NFSRDSelector()"
