"""Findings, columns that go together, and costs."""

import pickle

import numpy as np
import pytest

from nfsrd import NFSRDSelector


def test_findings_equal_the_command_lines(table, command, tmp_path):
    frame = table.assign(grams=1000 * table.dose)
    frame.to_csv(tmp_path / "t.csv", index=False)
    fitted = NFSRDSelector(method="discovery", fdr=0.05).fit(frame, "y")
    printed = command("select", tmp_path / "t.csv", "--target=y", "--method=discovery", "--fdr=.05")
    assert fitted.result_["selected"] == printed["selected"] == ["ward"]
    assert [sorted(columns) for columns in fitted.one_of_["columns"]] == [["dose", "grams"]]
    assert np.array_equal(fitted.q_values_ <= 0.05, fitted.support_)
    assert np.array_equal(pickle.loads(pickle.dumps(fitted)).q_values_, fitted.q_values_)
    assert not hasattr(fitted.set_params(method="paired", fdr=None).fit(frame, "y"), "q_values_")


@pytest.mark.parametrize("groups", [{"pair": [1, "x2"]}, [[1, 2]]])
def test_groups_take_names_and_positions(arrays, groups):
    fitted = NFSRDSelector(feature_groups=groups).fit(*arrays)
    assert fitted.get_support(indices=True).tolist() == [1, 2, 4]


def test_costs_choose_the_cheaper_copy(table):
    frame = table.assign(grams=1000 * table.dose)
    for dear, cheap in [("dose", "grams"), ("grams", "dose")]:
        fitted = NFSRDSelector(costs={dear: 50, "y": 0, "*": 1}).fit(frame, "y")
        assert set(fitted.get_feature_names_out()) == {cheap, "ward"}
        assert fitted.path_.set_index("size").cost[2] == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"costs": {"*": -1}}, "is -1"),
        ({"costs": {"*": None}}, "is missing"),
        ({"costs": {"x99": 1}}, "no column 'x99'"),
        ({"costs": [1, 2]}, "give a mapping"),
        ({"feature_groups": ["x1", "x2"]}, "list of lists"),
    ],
)
def test_bad_groups_and_costs_name_their_cause(arrays, settings, cause):
    with pytest.raises(ValueError, match=cause):
        NFSRDSelector(**settings).fit(*arrays)


def test_the_page_shows_sets_and_groups_as_text(table):
    frame = table.assign(**{"<b>grams": 1000 * table.dose})
    fitted = NFSRDSelector(method="discovery", feature_groups={"<i>": ["ward", "a"]}).fit(
        frame, "y"
    )
    page = fitted.report().html
    assert "<h2>One of these</h2>" in page and "&lt;b&gt;grams" in page and "in &lt;i&gt;" in page
    assert "<b>" not in page and "<i>" not in page
