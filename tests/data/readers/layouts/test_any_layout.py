"""One table, in random combinations of layouts, encodings and number forms, gives its own points or is refused."""

import codecs
import random

import pytest

from workbench.errors import InputError

TRIALS = 150
MARKS = {
    "": str,
    "footnote": lambda text: f"{text}*",
    "persian": lambda text: text.translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")),
}


class Writer:
    """Writes numbers in one style."""

    def __init__(self, dice):
        self.dice = dice
        self.separator = dice.choice([",", ";", "\t", "|", " "])
        self.mark = "." if self.separator == "," else dice.choice(".,")
        self.digits = MARKS[dice.choice(["", "", "", "persian"])]

    def number(self, value, places):
        return self.digits(f"{value:.{places}f}".replace(".", self.mark))

    def measured(self, value, places, form):
        text = self.number(value, places)
        if form == "power":
            return f"{self.number(value / 100, places + 2)} × 10²"
        return (
            text
            + {
                "plain": "",
                "digits": "(5)",
                "spread": f" ± {self.number(0.5, 1)}",
                "note": self.dice.choice(["", "*", "ᵃ"]),
            }[form]
        )

    def save(self, rows):
        width = max(map(len, rows))
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
        if self.separator == " ":
            sizes = [max(len(row[column]) for row in rows) for column in range(width)]
            pad = self.dice.choice([str.ljust, str.rjust])
            lines = ["   ".join(pad(cell, size) for cell, size in zip(row, sizes, strict=True)) for row in rows]
        else:
            lines = [self.separator.join(row) for row in rows]
        title = self.dice.choice([[], ["Table 2. Results of run 7"], ["# checked in März", ""]])
        text = self.dice.choice(["\n", "\r\n", "\r"]).join([*title, *lines])
        encoding = self.dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman"])
        try:
            return codecs.encode(text, encoding)
        except UnicodeError:
            return text.encode()


def head(dice, columns):
    """Header rows for columns of (phase, quantity, unit)."""
    case = dice.choice([str, str, str.lower])
    style = dice.choice(["one row", "units below", "phase above", "phase below"])
    phases, quantities, units = (list(each) for each in zip(*columns, strict=True))
    quantities, phases = [case(each) for each in quantities], [case(each) for each in phases]
    if style == "one row" or (style != "units below" and not any(phases)):
        return [
            [
                f"{phase} {quantity} [{unit}]".strip()
                for phase, quantity, unit in zip(phases, quantities, units, strict=True)
            ]
        ]
    if style == "units below":
        return [[f"{phase} {quantity}".strip() for phase, quantity in zip(phases, quantities, strict=True)], units]
    if style == "phase above":
        return [phases, quantities, [f"({unit})" for unit in units]]
    spanning = [f"{quantity} [{unit}]" for quantity, unit in zip(quantities, units, strict=True)]
    return [["" if column and text == spanning[column - 1] else text for column, text in enumerate(spanning)], phases]


def isotherms(dice, write):
    """Compressed liquid densities."""
    temperatures = sorted(dice.sample(range(25000, 33000, 7), dice.randint(2, 4)))
    pressures = sorted(dice.sample(range(20, 300), dice.randint(2, 4)))
    form = dice.choice(["plain", "digits", "spread", "note", "power"])
    density = {(T, P): round(dice.uniform(11000, 14000), 1) for T in temperatures for P in pressures}
    expected = [("liquid_density", T / 100, P * 1e5, value) for (T, P), value in density.items()]
    of_T, of_P, of_rho = ("", "Temperature", "K"), ("", "Pressure", "MPa"), ("Liquid", "Density", "mol/m³")

    def cells(T, P):
        return [write.number(T / 100, 2), write.number(P / 10, 1), write.measured(density[T, P], 1, form)]

    def heading(T):
        return dice.choice(["T = {} K", "T/K = {}", "{} K"]).format(write.number(T / 100, 2))

    layout = dice.choice(["long", "first row", "subheadings", "blocks", "headed blocks", "wide"])
    if layout in ("long", "first row"):
        rows = [cells(T, P) for T in temperatures for P in pressures]
        if layout == "first row":
            rows = [row if index % len(pressures) == 0 else ["", *row[1:]] for index, row in enumerate(rows)]
        return [*head(dice, [of_T, of_P, of_rho]), *rows], expected
    if layout == "subheadings":
        rows = [row for T in temperatures for row in ([heading(T)], *(cells(T, P)[1:] for P in pressures))]
        return [*head(dice, [of_P, of_rho]), *rows], expected
    if layout == "wide":
        header = ["Pressure [MPa]", *(f"liquid density at {write.number(T / 100, 2)} K [mol/m³]" for T in temperatures)]
        return [
            header,
            *([cells(temperatures[0], P)[1], *(cells(T, P)[2] for T in temperatures)] for P in pressures),
        ], expected
    gap = dice.choice([[], [""]])
    first = 0 if layout == "blocks" else 1
    header = [[cell for _ in temperatures for cell in (*row, *gap)] for row in head(dice, [of_T, of_P, of_rho][first:])]
    rows = [[cell for T in temperatures for cell in (*cells(T, P)[first:], *gap)] for P in pressures]
    if layout == "headed blocks":
        headings = [cell for T in temperatures for cell in (heading(T), "", *gap)]
        header = dice.choice([[headings, *header], [*header, headings]])
    return [*header, *rows], expected


def saturation(dice, write):
    """A blend's bubble and dew pressures, and both densities."""
    form = dice.choice(["plain", "digits", "spread", "note", "power"])
    sides = dice.choice([("Liquid", "Vapor"), ("Bubble", "Dew")])
    by_pressure = dice.random() < 0.4
    rows, expected = [], []
    for T in sorted(dice.sample(range(240, 320), dice.randint(2, 5))):
        P, liquid, vapor = (round(dice.uniform(*ends), 1) for ends in ((200, 2000), (11000, 15000), (100, 900)))
        dew_T, dew_P = (T + 6, P) if by_pressure else (T, round(0.8 * P, 1))
        state = [write.number(P, 1), write.number(T, 2), write.number(dew_T, 2)]
        if not by_pressure:
            state = [write.number(T, 2), write.measured(P, 1, form), write.measured(dew_P, 1, form)]
        rows.append([*state, write.measured(liquid, 1, form), write.measured(vapor, 1, form)])
        expected += [("bubble_pressure", T, 1e3 * P, 1e3 * P), ("dew_pressure", dew_T, 1e3 * dew_P, 1e3 * dew_P)]
        expected += [("liquid_density", T, 1e3 * P, liquid), ("vapor_volume", dew_T, 1e3 * dew_P, 1 / vapor)]
    key, paired = (("Pressure", "kPa"), ("Temperature", "K"))[:: 1 if by_pressure else -1]
    columns = [
        ("", *key),
        *((side, *paired) for side in sides),
        ("Liquid", "Density", "mol/m³"),
        ("Vapor", "Density", "mol/m³"),
    ]
    return [*head(dice, columns), *rows], expected


def rounded(points):
    return sorted((name, *(float(f"{number:.9g}") for number in numbers)) for name, *numbers in points)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "fluid"), [(isotherms, "R134a"), (saturation, "R407C")])
def test_the_same_points_or_a_refusal(read, kind, fluid):
    refused = []
    for seed in range(TRIALS):
        dice = random.Random(seed)
        write = Writer(dice)
        rows, expected = kind(dice, write)
        content = write.save(rows)
        try:
            points = read(content, fluid).points
        except InputError as error:
            refused.append((seed, str(error)))
            continue
        assert rounded(points[["property", "T", "P", "value"]].to_numpy()) == rounded(expected), (seed, content)
        assert set(points["status"]) == {"ok"}
        assert set(points["saturated"]) == {kind is saturation}
    assert len(refused) <= 0.02 * TRIALS, refused  # or a reader that refused everything would pass
