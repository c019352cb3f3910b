import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.data.numerals import ambiguous_mark, bare_number, is_number, power_doubt, to_float
from workbench.data.readers import read_dataset

FILES = Path(__file__).parents[1] / "fixtures" / "files" / "text"
ZEROS = "0٠۰०০๐０"  # ASCII, Arabic-Indic, Persian, Devanagari, Bengali, Thai and full-width
seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)


def in_script(text, zero):
    return text.translate({ord("0") + digit: ord(zero) + digit for digit in range(10)})


@pytest.mark.parametrize(
    ("value", "spellings"),
    [
        (293, "293¹|293²|293 ³|293¹²|293¹,²|293⁽¹⁾|293¹⁾|293ᵃ|293ᵍ|293ᵃ,ᵇ|293*|293**|293†‡|293 §|293^a|293^{a,b}|'293"),
        (110, "110ᵃ|110*|110ᵃ²"),
        (1000, "10³|10^3|10**3|1×10³|1,000.0|1 000|1’000|۱٬۰۰۰"),
        (0.001, "10⁻³|10^-3|10^(-3)"),
        (0.0012, "1.2 × 10⁻³|1.2x10^-3|1.2 X 10^{-3}|1.2·10−3|1,2⋅10⁻³|1.2*10**-3|1.2 10⁻³|1,2.10⁻³|1.2 E−03|1.2D-3"),
        (0.0012, "1.2 × 10⁻³ᵃ|1.2e-3¹|1.2 \\times 10^{-3}|۱٫۲ × ۱۰^-۳"),
        (120, "1.2 × 10²|1.2×10⁺²|1.2×10+2"),
        (-20.5, "−20.5|-۲۰٫۵|\u200f-٢٠٫٥\u200e|\u061c-٢٠،٥|-२०.५|-২০.৫|-๒๐.๕|－２０．５"),
        (123456.5, "1,23,456.5|१,२३,४५६.५|١٢٣٬٤٥٦٫٥|１２３，４５６．５"),
    ],
)
def test_printed_forms(value, spellings):
    for text in spellings.split("|"):
        assert to_float(text) == value, text


@pytest.mark.parametrize(
    "text",
    "1.234(5)|1.2 ± 0.1|41%|134a|300K|2^3|293⁻¹|25⁰|1.2 × 103|1.210⁻³|¹|²93|2¹3|1½|25๘|1,2,3|1.2.3|1٫2٫3|.|*".split(
        "|"
    ),
)
def test_other_text_is_no_number(text):
    assert not is_number(text)
    assert not ambiguous_mark(text)


@pytest.mark.parametrize(
    ("text", "readings"),
    [("110²", "110 or 1e2"), ("10²", "10 or 1e2"), ("-10³", "-10 or -1e3"), ("1.510³", "1.510 or 1.5e3")],
)
def test_a_raised_digit_that_may_be_a_power_or_a_footnote_is_refused(text, readings):
    assert not is_number(text)
    assert power_doubt(text).endswith(f"Write {readings}.")
    assert power_doubt("293¹") == power_doubt("10³") == ""


def test_only_a_mark_with_two_meanings_is_ambiguous():
    marks = {"1,234": ",", "−1.234¹": ".", "'1,234": ",", "１，２３４": ",", "\u200f١،٢٣٤": ",", "१.२३४^a": "."}
    marks |= dict.fromkeys(["۱٫۲۳۴", "۱٬۲۳۴", "0,234", "1,2345", "1,234e3", "1.234 × 10³", "1 234"], "")
    assert {text: ambiguous_mark(text) for text in marks} == marks
    assert [bare_number(text) for text in ("１，２３４ᵃ", "1,2 × 10³", "R32")] == ["1,234", "1,2e3", "R32"]


@seeded
@given(
    hundredths=st.integers(-(10**9), 10**9),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u202f", ","), ("’", "."), ("٬", "٫")]),
    power=st.sampled_from([("", 1), ("e-2", 0.01), (" × 10⁻³", 0.001), ("·10²", 100), ("x10^4", 10_000)]),
    zero=st.sampled_from(ZEROS),
    footnote=st.sampled_from(["", "*", "†‡", "ᵇ", "^c", " ¹"]),
    direction=st.sampled_from(["", "\u200e", "\u200f"]),
)
def test_any_way_of_printing_gives_the_same_number(hundredths, marks, power, zero, footnote, direction):
    digits = f"{hundredths / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    text = direction + in_script(digits + power[0], zero) + footnote
    if power_doubt(text):
        assert footnote == " ¹" and digits.endswith("10") and math.isnan(to_float(text))
    else:
        assert to_float(text) == pytest.approx(hundredths / 100 * power[1], rel=1e-14)
    assert not ambiguous_mark(text)


@seeded
@given(st.text("0110.,-+ e×^*'¹²⁻ᵃ٫٬۱()", max_size=9))
def test_any_text_is_a_number_or_is_not(text):
    assert is_number(text) == (not math.isnan(to_float(text)))
    if is_number(text):
        assert to_float(bare_number(text)) == to_float(text)


def test_tables_with_footnotes_and_persian_digits():
    assert list(read_dataset(FILES / "superscript-footnote.csv").points["value"])[:3] == [133e3, 201e3, 293e3]
    points = read_dataset(FILES / "persian-digits.csv", fluids=["R134a"]).points
    assert len(points) == 12
    first = points[points["property"] == "vapor_pressure"].iloc[0]
    assert [first["T"], first["value"]] == pytest.approx([253.15, 132_730])
