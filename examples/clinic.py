"""Writes the manual's made-up tables of patients: clinic.csv, and others named after it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

rng, rows = np.random.default_rng(0), 600
names = ["age", "dose", "weight_kg", "scan", "sleep", "steps", "lab_a", "lab_b", "lab_c"]
table = pd.DataFrame(rng.normal(size=(rows, len(names))), columns=names)
table["weight_lb"] = 2.2 * table.weight_kg + rng.normal(0, 0.02, rows)
table["lab_b"] = table.scan - table.lab_a + rng.normal(0, 0.1, rows)
effects = table.age + table.dose**2 + table.weight_kg + table.scan
table["recovery"] = rng.normal(effects)
table.round(3).to_csv("clinic.csv", index=False)
costs = pd.Series({"scan": 400, "panel": 30, "*": 1}, name="cost")
costs.rename_axis("column").to_csv("clinic-costs.csv")

measures = table.drop(columns="recovery")
relapse = rng.exponential(400 * np.exp(0.7 * table.sleep - table.scan))
last_visit = rng.uniform(100, 900, rows)
status = np.where(relapse <= last_visit, "relapsed", "well")
follow_up = measures.assign(days=np.ceil(np.minimum(relapse, last_visit)), status=status)
follow_up.round(3).to_csv("clinic-follow-up.csv", index=False)

nausea = pd.Series(np.where(rng.normal(2 * table.dose - table.sleep) > 0, "yes", "no"))
outcomes = table.assign(nausea=nausea.mask(rng.random(rows) < 0.25))
outcomes.round(3).to_csv("clinic-outcomes.csv", index=False)


def slow(*shape: int) -> NDArray[np.float64]:
    """Along the first axis, each value keeps nine tenths of the one before."""
    values = rng.normal(size=shape)
    for step in range(1, len(values)):
        values[step] = 0.9 * values[step - 1] + np.sqrt(0.19) * values[step]
    return values


visits = pd.DataFrame(slow(12, 50, len(names)).reshape(rows, -1), columns=names)
visits = visits.drop(columns="age").assign(patient=101 + np.arange(rows) % 50)
visits["pain"] = 5 - visits.dose - 0.7 * visits.sleep + slow(12, 50).ravel()
visits.sort_values("patient", kind="stable").round(3).to_csv("clinic-visits.csv", index=False)

days = pd.DataFrame(slow(rows, 4), columns=["flu", "pollen", "rain", "traffic"])
days["day"] = pd.date_range("2024-01-01", periods=rows)
days["demand"] = 40 + 8 * days.flu + 4 * slow(rows)
days.to_csv("clinic-days.csv", index=False, float_format="%.3f")
