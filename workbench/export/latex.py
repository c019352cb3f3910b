"""Text and tables as LaTeX."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from workbench.store.printed import Column, Number, PrintedTable
from workbench.text import in_parts

PREAMBLE = "% Needs \\usepackage{booktabs,longtable}"
_WIDTH = 112
"""The characters of a table in \\footnotesize that fit a text 16 cm wide."""
_PLAIN_WIDTH = 104
"""The same for a table that also has words."""
_SMALL = r"\begingroup\footnotesize\setlength{\tabcolsep}{2.75pt}\setlength{\LTcapwidth}{\linewidth}"

_GREEK = [*"αβγδεζηθικλμνξπρστυφχψω", *"ΓΔΘΛΞΠΣΥΦΨΩ"]
_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"\textdegree{}"}
_ESCAPES |= {"−": "$-$", "≤": r"$\leq$", "≥": r"$\geq$", "≠": r"$\neq$", "≈": r"$\approx$"}
_ESCAPES |= {"“": "``", "”": "''", "–": "--"}
_ESCAPES |= {mark: f"$_{digit}$" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_ESCAPES |= {mark: f"$^{digit}$" for digit, mark in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_ESCAPES |= {mark: "{" + mark + "}" for mark in "[]*"}
_ESCAPES |= {mark: "\\" + mark for mark in "&%$#_{}"}


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.capitalize() if letter.isupper() else name.lower()}$"


_ESCAPES |= {letter: _greek(letter) for letter in _GREEK}


def escaped(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return "".join(_ESCAPES.get(letter, letter) for letter in " ".join(printable.split()))


def note(text: str) -> str:
    """A note is not justified, since it may list long names that cannot be broken."""
    return rf"{{\footnotesize\raggedright {escaped(text)}\par}}"


def _number(number: Number) -> str:
    """A mark hangs in the gap to the right, so that the digits stay in line."""
    match = re.fullmatch(r"([-+−]?[\d.]+)(?:[eE]([-+]?\d+))?", number.text)
    if not match:
        return escaped(number.text)
    power = rf"{{\times}}10^{{{int(match[2])}}}" if match[2] else ""
    marks = number.marks.replace("†", r"\dagger")
    return f"${match[1].replace('−', '-')}{power}$" + (rf"\rlap{{$^{{{marks}}}$}}" if marks else "")


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _head(table: PrintedTable, columns: Sequence[Column]) -> list[str]:
    names, rules, sides = [""], [], [escaped(table.labelled_by)]
    for column in columns:
        count = len(column.shown)
        names.append(rf"\multicolumn{{{count}}}{{c}}{{{escaped(column.heading)}}}")
        rules.append(rf"\cmidrule(lr){{{len(sides) + 1}-{len(sides) + count}}}")
        for heading in column.shown.values():
            sides.append(r"\shortstack[r]{" + heading.replace(" ", r"\\") + "}" if " " in heading else heading)
    return [r"\toprule", _row(names), " ".join(rules), _row(sides), r"\midrule"]


def _body(table: PrintedTable, columns: Sequence[Column], count: int) -> Iterator[str]:
    was_average = False
    for row in table.all_rows:
        is_average = any(column.cells[row].is_average for column in table.columns)
        if row in table.added[:1]:
            yield from (r"\midrule", _row([rf"\multicolumn{{{count + 1}}}{{l}}{{\emph{{Added, not in the paper}}}}"]))
        elif is_average and not was_average and row != table.rows[0]:
            yield r"\midrule"
        was_average = is_average
        yield _row([escaped(row), *(_number(column.cells[row](side)) for column in columns for side in column.shown)])


def printed_table(table: PrintedTable, label: str) -> str:
    """Return one table with its caption, label and notes. One that is too wide continues under the same number."""
    caption = escaped(f"{table.title.removesuffix('.')} (the paper's {table.name})." if table.title else table.name)
    lines = [_SMALL]
    for index, columns in enumerate(table.parts(_WIDTH, gap=1.6)):
        count = sum(len(column.shown) for column in columns)
        head = _head(table, columns)
        continued = rf"\caption[]{{{escaped(table.name)} of the paper, continued.}} \\"
        if index:
            lines.append(r"\addtocounter{table}{-1}")
        lines.append(rf"\begin{{longtable}}{{l{'r' * count}}}")
        lines.append(continued if index else rf"\caption{{{caption}}}\label{{{label}}} \\")
        lines += [*head, r"\endfirsthead", continued, *head, r"\endhead"]
        lines += [*_body(table, columns, count), r"\bottomrule", r"\end{longtable}"]
    return "\n".join([*lines, rf"\noindent {escaped(' '.join(table.notes()))}\par", r"\endgroup"])


def plain_table(title: str, cells: Sequence[Sequence[str]], is_number: Sequence[bool], *, may_split: bool) -> str:
    """Return a table whose first row is its heading. If it is too wide, each part repeats the columns of labels."""
    widths = [max(map(len, column)) + 1 for column in zip(*cells, strict=True)]
    first = is_number.index(True) if any(is_number) else 0
    room = _PLAIN_WIDTH - sum(widths[:first]) if may_split else sum(widths)
    lines = [_SMALL]
    for index, part in enumerate(in_parts(widths[first:], room)):
        places = [*range(first), *(first + place for place in part)]
        head, *body = (_row([escaped(row[place]) for place in places]) for row in cells)
        top = [r"\toprule", head, r"\midrule"]
        continued = r"\caption[]{Continued.} \\"
        if index:
            lines.append(r"\addtocounter{table}{-1}")
        lines.append(rf"\begin{{longtable}}{{{''.join('r' if is_number[place] else 'l' for place in places)}}}")
        lines.append(continued if index else rf"\caption{{{escaped(title)}}} \\")
        lines += [*top, r"\endfirsthead", continued, *top, r"\endhead", *body, r"\bottomrule", r"\end{longtable}"]
    return "\n".join([*lines, r"\endgroup"])


def labels(experiment: str, names: Sequence[str]) -> list[str]:
    """Return a label for each table, such as tab:my-study-table-3. No two are the same."""
    result: list[str] = []
    for name in names:
        label = "tab:" + "-".join(re.findall("[a-z0-9]+", f"{experiment} {name}".casefold()))
        while label in result:
            label += "-again"
        result.append(label)
    return result
