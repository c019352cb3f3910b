"""The report's record of what went in and what was left out."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workbench.report.findings import left_out, step_names
from workbench.report.formatting import number, text_table
from workbench.store.stored_run import StoredRun
from workbench.text import listed, words


def left_out_tables(run: StoredRun) -> Iterator[dict[str, Any]]:
    for reason, rows in left_out(run).groupby("status", sort=False):
        body = [
            [
                r.fluid,
                words(r.property),
                number(r.T_K, 7),
                "" if pd.isna(r.observed) else f"{number(r.observed, 6)} {run.property_named(r.property).unit}",
                f"{r.data} {r.place}",
                listed(step_names(r.step), 6),
            ]
            for r in rows.itertuples()
        ]
        yield text_table(
            f"{len(rows)} × {reason}",
            ["Fluid", "Property", "T / K", "Observed", "Where", "In the steps"],
            body,
        )


def point_notes(run: StoredRun) -> dict[str, Any]:
    rows = run.point_table.without(note="").frame(["fluid", "property", "T_K", "P_Pa", "note"]).drop_duplicates()
    kinds = rows["note"].str.replace(r"\d[\d.]* %", "… %", regex=True)
    body = [
        [note, str(len(noted)), listed(noted["fluid"].unique(), 6)] for note, noted in rows.groupby(kinds, sort=False)
    ]
    return text_table("Notes on points", ["Note", "Points", "Fluids"], body)


def provenance_tables(run: StoredRun) -> Iterator[dict[str, Any]]:
    compositions = []
    for fluid, mixture in run.mixtures.items():
        columns = [f"x_{name}" for name in mixture.components]
        distinct = run.point_table.where(fluid=fluid).frame(columns).dropna(how="all").drop_duplicates()
        if len(distinct) > 6:
            compositions.append([fluid, f"{len(distinct)} compositions: see points.csv"])
            continue
        for row in distinct.itertuples(index=False):
            compositions.append(
                [
                    fluid,
                    ", ".join(f"{n} {x:.5g}" for n, x in zip(mixture.components, row, strict=True) if x > 0),
                ]
            )
    if compositions:
        yield text_table("Compositions used", ["Mixture", "Mole fractions"], compositions)
    body = []
    for fluid, constants in run.constants.items():
        sources: dict[str, list[str]] = {}
        for name, constant in constants.items():
            sources.setdefault(constant.source, []).append(f"{name} = {number(constant.value, 7)}")
        body += [[fluid, ", ".join(values), source] for source, values in sources.items()]
    yield text_table("Constants, in SI molar units", ["Fluid", "Values", "Source"], body)
