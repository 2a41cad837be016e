"""Groups, times and dates, as they arrive from Python."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import LeaveOneGroupOut

from nfsrd import NFSRDSelector


@pytest.fixture(scope="module")
def hours():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(600, 3)).round(4), columns=list("abc"))
    frame["at"] = pd.Timestamp("2024") + pd.to_timedelta(np.arange(600) * 7, "h")
    frame["seen"] = frame["at"]
    return frame.assign(y=(frame.a + 2 * (frame["at"].dt.hour < 9) + frame.c / 9).round(4))


def test_dates_gaps_and_periods_equal_the_command_lines(hours, command, tmp_path):
    hours.to_csv(file := tmp_path / "t.csv", index=False)
    printed = command("select", file, "--target=y", "--time=at", "--gap=5", "--drop=c")
    assert sorted(printed["selected"]) == ["a", "seen"]
    assert printed["held_out"]["periods"][-1]["dates"][1] == str(hours["at"].max())
    for frame in (hours, pd.read_csv(file)):
        fitted = NFSRDSelector(time="at", gap=5, drop="c").fit(frame, "y")
        assert fitted.result_["held_out"] == printed["held_out"]
    assert str(hours["at"].max()) in fitted.report().html


def test_a_duration_has_no_calendar(hours):
    since = hours["at"] - hours["at"].min()
    fitted = NFSRDSelector(learner="linear").fit(hours[["a", "b"]], hours.y, time=since)
    assert "dates" not in fitted.result_["held_out"]["periods"][0]


def test_a_splitter_may_leave_out_one_of_three_groups(arrays):
    fitted = NFSRDSelector(cv=LeaveOneGroupOut()).fit(*arrays, groups=np.arange(1200) % 3)
    assert np.flatnonzero(fitted.support_).tolist() == [1, 4]
