"""Options that several commands share, and the parsing of NAME=VALUE."""

import re
from collections.abc import Iterable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from workbench.errors import InputError

if TYPE_CHECKING:
    from workbench.data.readers import ReadOptions

_reading = partial(Option, rich_help_panel="Reading the files")
_running = partial(Option, rich_help_panel="Running")

RunPath = Annotated[
    str, Argument(metavar="RUN", help="A run's folder. The name of an experiment or a fitted fluid means its last run.")
]
Fluid = Annotated[str | None, Option(metavar="NAME", help="The fluid, by any usual name, or a blend: R32+R125.")]
Model = Annotated[
    str | None, Option(metavar="NAME", help="Take this model's final step. By default, the recommended step.")
]
Step = Annotated[str | None, Option(metavar="NAME", help="Take this step.")]
Temperatures = Annotated[
    list[str] | None,
    Option(
        "--T",
        "-T",
        metavar="T",
        help='"250 K", or a table: "-40 C:60 C:11" (from, to, rows). By default, the fitted range.',
    ),
]
Mole = Annotated[str | None, Option(metavar="FRACTIONS", help="A blend's mole fractions: R32=0.7,R125=0.3.")]
Mass = Annotated[str | None, Option(metavar="FRACTIONS", help="The same, by mass.")]
ReferenceState = Annotated[
    str | None, Option(metavar="NAME", help="For enthalpy and entropy: IIR (the default), ASHRAE or NBP.")
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="CONSTANT",
        help='A constant with its unit: "Tc=367.85 K"; in a blend, "R32.Tc=351.3 K". Also formula=... or smiles=...',
    ),
]
Columns = Annotated[
    str | None, _reading(metavar="SPEC", help='What the columns hold: "T in C, -, vapor pressure in kPa".')
]
State = Annotated[
    str | None, _reading(metavar="WHICH", help="saturated or compressed: what a pressure beside a density means.")
]
Sheet = Annotated[str | None, _reading(metavar="NAME", help="The one sheet of a workbook to read.")]
Decimal = Annotated[str | None, _reading(metavar="MARK", help="The decimal mark, . or , where a file leaves it open.")]
At = Annotated[
    list[str] | None,
    _reading(metavar="VALUE", help='What holds for every row: "T=273.15 K", "P=5 MPa" or x_R32=0.4. Repeatable.'),
]
Barometric = Annotated[str | None, _reading(metavar="P", help='The pressure to add to gauge readings: "101.325 kPa".')]
Encoding = Annotated[
    str | None, _reading(metavar="NAME", help="The code page of a text that is not Unicode: cp1251, gbk.")
]
Out = Annotated[Path, _running(metavar="DIR", help="The folder for runs.")]
Jobs = Annotated[int, _running(metavar="N", help="Spread fits, resamples and plots over N processes.")]
Scheduler = Annotated[
    str | None, _running(metavar="ADDRESS", help="Send that work to a Dask cluster on a trusted network.")
]
Force = Annotated[bool, _running("--force", help="Compute afresh, even if nothing has changed.")]
NoReport = Annotated[bool, _running("--no-report", help="Store the results without drawing them.")]


def reading(context: Context) -> "ReadOptions":
    """Gather the flags that say how to read the files. Each has the name of a field."""
    from workbench.data.readers import ReadOptions

    given = context.params | {"at": "; ".join(context.params["at"] or ()) or None}
    return ReadOptions(**{option.name: given[option.name] for option in fields(ReadOptions)})


def assignments(flag: str, words: Iterable[str] | None, example: str) -> dict[str, str]:
    result = {}
    for word in words or ():
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise InputError(f'{flag} {word!r} is not of the form NAME=VALUE, as in {flag} "{example}".')
        if name in result:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        result[name] = value
    return result


def composition(mole: str | None, mass: str | None) -> dict[str, float]:
    from workbench.data.units import quantity

    if mole and mass:
        raise InputError("Give either --mole or --mass.")
    # A comma parts two fractions only after a whole NAME=VALUE, since chemical names have commas too.
    typed = re.findall(r"[^=]+=[^,;]*|[^=]+$", mole or mass or "")
    fractions = assignments("--mass" if mass else "--mole", (word.lstrip(",; ") for word in typed), "R32=0.7,R125=0.3")
    return {name: quantity(value, "") for name, value in fractions.items()}


def temperatures(texts: Iterable[str] | None) -> list[float] | None:
    return [T for text in texts for T in _temperatures(text)] if texts else None


def _temperatures(text: str) -> list[float]:
    """One temperature, or FROM:TO:ROWS, in K."""
    from workbench.data.units import quantity

    first, *rest = text.split(":")
    if not rest:
        return [quantity(first, "K")]
    count = rest[1].strip() if len(rest) == 2 else "11"
    if len(rest) > 2 or not count.isdecimal() or len(count) > 6 or not 2 <= int(count) <= 100_000:
        raise InputError(f'--T {text!r}: write a table as "250 K:350 K:11", with 2 to 100,000 rows.')
    low, high = quantity(first, "K"), quantity(rest[0], "K")
    return [low + (high - low) * row / (int(count) - 1) for row in range(int(count))]
