"""What `predict` prints."""

import pandas as pd

from workbench.cli.terminal import say, table, warn
from workbench.data.dataset import OK
from workbench.prediction.values import OUTSIDE
from workbench.report import findings
from workbench.report.formatting import number


def show_prediction(rows: pd.DataFrame) -> None:
    """Print one line a temperature. A star marks what lies outside the fitted range."""
    columns = [own.reset_index(drop=True) for _, own in rows.groupby(["property", "component"], sort=False)]
    header = [f"T\n{rows['T_unit'].iloc[0]}\n"]
    cells = [[f"{T:.6g}" for T in columns[0]["T"]]]
    for own in columns:
        first = own.iloc[0]
        header.append(f"{findings.words(first['property'])}\n{first['unit'] or first['component']}\n{first['step']}")
        bands = ["" if pd.isna(half) else f" ± {half:.2g} %" for half in 100 * (own["high"] / own["value"] - 1).abs()]
        cells.append(
            [
                "-" if pd.isna(value) else f"{'* ' if outside else ''}{number(value, 6)}{band}"
                for value, band, outside in zip(own["value"], bands, own["extrapolated"], strict=True)
            ]
        )
    state = "saturated" if rows["P"].isna().all() else f"at {rows['P'].iloc[0]:g} {rows['P_unit'].iloc[0]}"
    say(f"{rows['fluid'].iloc[0]}, {state}")
    table(header, zip(*cells, strict=True), range(len(header)))
    if (rows["extrapolated"] & rows["value"].notna()).any():
        say("* Outside the fitted range.")
    if rows["high"].notna().any():
        say("± is the 95 % band of the fit. It does not cover errors that all the data share.")
    remarks = rows.assign(text=rows["status"].where(rows["status"] != OK, rows["note"]).str.split("; ")).explode("text")
    for text, own in remarks[~remarks["text"].isin(("", OUTSIDE))].groupby("text", sort=False):
        warn(f"{', '.join(map(findings.words, own['property'].unique()))}: {text}.", "Note")
