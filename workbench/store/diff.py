"""What differs between two stored runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.store.read import open_run
from workbench.store.stored_run import StoredRun

_SAME = 1e-10
_COLUMNS = ["kind", "item", "first", "second", "change_pct"]


def _leaves(item: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(item, list) and item and all(isinstance(part, dict) for part in item):
        item = {str(part.get("name", index)): part for index, part in enumerate(item, 1)}
    if isinstance(item, dict):
        for key, value in item.items():
            yield from _leaves(value, f"{path}, {key}" if path else key)
    else:
        yield path, item


def _entries(run: StoredRun) -> dict[tuple[str, str], Any]:
    record = run.record
    entries = {("setting", path): value for path, value in _leaves(record["experiment"])}
    entries |= {("data", name): data["sha256"][:12] for name, data in record["data"].items()}
    providers = {name: model["provider"] for name, model in record["models"].items()}
    entries |= {("model", name): provider["digest"][:12] for name, provider in providers.items() if provider}
    entries |= {("version", name): version for name, version in record["versions"].items()}
    entries |= {("fit", f"{f['step']}, {', '.join(f['fluids'])}"): f["status"] for f in record["convergence"]}
    for row in run.parameters.itertuples():
        entries["parameter", f"{row.step}, {row.fluid}, {row.parameter}"] = row.value
    of_both_kinds = run.summary.duplicated(["step", "fluid", "property", "set"], keep=False)
    for row, is_parted in zip(run.summary.itertuples(), of_both_kinds, strict=True):
        item = f"{row.step}, {row.fluid}, {row.property}, {row.set}"
        item += ", reference data" if is_parted and row.reference else ""
        entries["points", item] = row.points
        entries["aapd", item] = row.aapd
    for row in run.published.itertuples():
        entries["verdict", f"{row.table}, {row.row}, {row.column}"] = row.verdict
    return entries


def _is_unset(*values: Any) -> bool:
    """An older run lacks the switches that were added since, which is the same as having them off."""
    return all(value is None or value is False for value in values)


def diff(first: StoredRun | str | Path, second: StoredRun | str | Path) -> pd.DataFrame:
    """Compare two stored runs.

    Args:
        first: A run, as `open_run` takes it.
        second: Another.

    Returns:
        One row for each setting, dataset, model, version, parameter, error or verdict that is not the same.
        The columns are `kind`, `item`, `first`, `second` and `change_pct`.

    Example:
        >>> import workbench
        >>> runs = [workbench.fit(fluid="R32", models="srk", objective=name) for name in ("absolute", "squares")]
        >>> list(workbench.diff(*runs).query("kind == 'parameter'")["item"])
        ['srk, R32, omega']
    """
    a, b = _entries(open_run(first)), _entries(open_run(second))
    rows: list[tuple] = []
    for key in a | b:
        old, new = a.get(key), b.get(key)
        if isinstance(old, float) and isinstance(new, float):
            if not np.isclose(old, new, rtol=_SAME, atol=0, equal_nan=True):
                rows.append((*key, old, new, 100 * (new - old) / abs(old) if old else np.nan))
        elif old != new and not _is_unset(old, new):
            rows.append((*key, old, new, np.nan))
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object).astype({"change_pct": float})
