"""Writes homes.csv, the guide's made-up table of sales, and homes-later.csv."""

import numpy as np
import pandas as pd

rng = np.random.default_rng(0)
districts = {"Old Town": 0.3, "Riverside": 0.15, "Hillside": 0.0, "Eastfield": -0.2}
conditions = {"renovated": 0.1, "good": 0.0, "worn": -0.12}


def sales(rows: int, first: int, start: str, days: int, per_m2: int) -> pd.DataFrame:
    area = np.exp(rng.normal(4.4, 0.3, rows)).round()
    homes = pd.DataFrame(
        {
            "listing": np.arange(first, first + rows),
            "listed_on": pd.Timestamp(start) + pd.to_timedelta(rng.integers(0, days, rows), "D"),
            "district": rng.choice(list(districts), rows),
            "area_m2": area.astype(int),
            "area_sqft": (10.764 * area + rng.normal(0, 5, rows)).astype(int),
            "rooms": np.clip(rng.normal(area / 25, 0.7), 1, None).astype(int),
            "year_built": rng.integers(1890, 2024, rows),
            "condition": rng.choice(list(conditions), rows),
            "km_to_station": rng.gamma(2, 0.8, rows).round(1),
            "floor": rng.integers(0, 9, rows),
            "balcony": rng.choice(["yes", "no"], rows),
            "heating": rng.choice(["gas", "district", "heat pump"], rows),
            "agency": rng.choice(list("ABCDEF"), rows),
            "photos": rng.poisson(14, rows),
        }
    )
    premium = (
        homes.district.map(districts)
        + homes.condition.map(conditions)
        + 0.2 * ((homes.year_built - 1960) / 65) ** 2
        - 0.07 * homes.km_to_station
        + 0.03 * (homes.balcony == "yes")
    )
    price = (per_m2 * area * np.exp(rng.normal(premium, 0.1))).round(-3).astype(int)
    homes["year_built"] = homes.year_built.astype("Int64").mask(rng.random(rows) < 0.08)
    return homes.assign(transfer_tax=(0.035 * price).astype(int), price=price)


sales(1_000, 5001, "2024-01-01", 365, 4_000).to_csv("homes.csv", index=False)
# In March, prices jump by a quarter.
later = [sales(120, 6001, "2025-01-01", 59, 4_000), sales(60, 6121, "2025-03-01", 31, 5_000)]
pd.concat(later).to_csv("homes-later.csv", index=False)
