"""Cases on disk."""

import csv

import attrs

from bilevel.models.dso_vpp import Battery, Turbine


def write_case(case, folder):
    """Save the case as a folder of CSV files, and return the folder."""
    vpps = case.vpps
    tables = {
        "vpps": [("vpp", "max_purchase", "max_sale")]
        + [(v.name, v.max_purchase, v.max_sale) for v in vpps],
        "turbines": [("vpp", *attrs.fields_dict(Turbine))]
        + [(v.name, *attrs.astuple(unit)) for v in vpps for unit in v.turbines],
        "batteries": [("vpp", *attrs.fields_dict(Battery))]
        + [(v.name, *attrs.astuple(unit)) for v in vpps for unit in v.batteries],
        "profiles": [("period", "vpp", "demand", "wind")]
        + [(t, v.name, v.demand[k], v.wind[k]) for v in vpps for k, t in enumerate(case.periods)],
        "prices": [
            ("period", "purchase", "sale"),
            *zip(case.periods, case.purchase, case.sale, strict=True),
        ],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return folder
