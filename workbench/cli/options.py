"""Options that several commands share, and the parsing of NAME=VALUE."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from workbench.errors import InputError

_READING, _RUNNING = "Reading the files", "Running"

RunPath = Annotated[
    str, Argument(metavar="RUN", help="A run's folder. An experiment's folder or name means the run that you got last.")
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
    str | None,
    Option(
        metavar="SPEC",
        help='What the columns hold: "T in C, -, vapor pressure in kPa".',
        rich_help_panel=_READING,
    ),
]
State = Annotated[
    str | None,
    Option(
        metavar="WHICH",
        help="saturated or compressed: what a pressure beside a density means.",
        rich_help_panel=_READING,
    ),
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The one sheet of a workbook to read.", rich_help_panel=_READING)
]
Decimal = Annotated[
    str | None,
    Option(metavar="MARK", help="The decimal mark, . or , where a file leaves it open.", rich_help_panel=_READING),
]
At = Annotated[
    list[str] | None,
    Option(
        metavar="VALUE",
        help='What holds for every row: "T=273.15 K", "P=5 MPa" or x_R32=0.4. Repeatable.',
        rich_help_panel=_READING,
    ),
]
Barometric = Annotated[
    str | None,
    Option(metavar="P", help='The pressure to add to gauge readings: "101.325 kPa".', rich_help_panel=_READING),
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="The code page of a text that is not Unicode: cp1251, gbk.", rich_help_panel=_READING),
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for runs.", rich_help_panel=_RUNNING)]
Jobs = Annotated[
    int,
    Option(metavar="N", help="Spread fits, resamples and plots over N processes.", rich_help_panel=_RUNNING),
]
Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="Send that work to a Dask cluster on a trusted network.",
        rich_help_panel=_RUNNING,
    ),
]
Force = Annotated[
    bool, Option("--force", help="Compute afresh, even if nothing has changed.", rich_help_panel=_RUNNING)
]
NoReport = Annotated[
    bool, Option("--no-report", help="Store the results without drawing them.", rich_help_panel=_RUNNING)
]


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
