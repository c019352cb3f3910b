import io
import os
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from workbench.data import encoding
from workbench.data.encoding import File, read_file
from workbench.data.readers import read_dataset
from workbench.errors import InputError

FILES = Path(__file__).parents[1] / "fixtures" / "files" / "text"
WORDS = {
    "cp1251": ["Серия 1", "данные автора", "Иванов и др."],
    "koi8-r": ["Серия 1", "данные автора", "Иванов и др."],
    "gbk": ["实验 1", "第一组", "西安交通大学"],
    "big5": ["實驗 1", "第一組", "臺灣大學"],
    "cp932": ["実験 1", "測定値", "九州大学"],
    "cp949": ["실험 1", "측정값", "서울대학교"],
    "cp1250": ["Měření 1", "Łódź", "Dvořák"],
    "cp1252": ["González", "medición", "Muñoz"],
    "cp850": ["Müller", "Série 1", "Muñoz"],
    "mac-roman": ["Müller", "Série 1", "Muñoz"],
}


def file(content):
    return File(Path("lab.csv"), content)


def test_a_cyrillic_source_is_read_and_the_guess_is_shown():
    source = read_file(FILES / "cp1251.csv")
    decoded = source.decoded()
    assert (decoded.encoding, decoded.guessed, decoded.sample) == ("cp1251", True, "Серия 1, Серия 2")
    assert read_dataset(source).points["source"].iloc[0] == "Серия 1"


@pytest.mark.parametrize("page", WORDS)
def test_a_few_words_show_the_code_page(page):
    text = "T [K],p [kPa],source\n" + "".join(f"260,176.8,{word}\n" for word in WORDS[page])
    guess = file(text.encode(page)).decoded()
    assert guess.text == text and guess.guessed and WORDS[page][0] in guess.sample
    chosen = file(text.encode(page)).decoded(guess.encoding)
    assert chosen.text == text and not chosen.guessed


def test_western_names_of_several_languages():
    text = "T [K],source\n1,González\n2,Sørensen\n3,Messgerät\n"
    source = file(text.encode("cp1252"))
    assert source.text() == source.decoded("Windows-1252").text == text
    assert "Sřrensen" in source.decoded("cp1250").sample


@pytest.mark.parametrize(
    ("text", "page"),
    [("t [°C],rho [kg/m³],p [µPa]\n–5,1\u00a0234,2 ± 1", "cp1252"), ("t/°C,kg/m³", "cp850"), ("t [℃]", "gbk")],
)
def test_signs_alone_leave_nothing_to_judge(text, page):
    decoded = file(text.encode(page)).decoded()
    assert (decoded.text, decoded.guessed, decoded.sample) == (text, True, "")


@pytest.mark.parametrize("name", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_is_no_guess(name):
    source = file("T [K],source\r\n260,Серия 1\r\n".encode(name))
    decoded = source.decoded()
    assert decoded.text == source.decoded(decoded.encoding).text == "T [K],source\n260,Серия 1\n"
    assert not decoded.guessed


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        *((b"1,2", name, "not a known text encoding") for name in ("klingon", "base64", "rot13", "idna", "", "a\0")),
        ("T,source\n1,Серия".encode("cp1251"), "utf-8", "line 2 does not fit"),
        (b"1,20", "utf-16", "not in the encoding utf-16"),
        ("1,2".encode("utf-16"), "cp1252", "marked as utf-16"),
        (b"\x01\x02", "cp1252", "not a text file"),
    ],
)
def test_an_encoding_that_cannot_be_right_is_refused(content, name, message):
    with pytest.raises(InputError, match=message):
        file(content).decoded(name)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(
    page=st.sampled_from(list(WORDS)),
    temperature=st.sampled_from(["T [K]", "t [°C]", "t/°F", "t [℃]"]),
    measured=st.sampled_from(["psat [kPa]", "psat [µPa]", "liquid density [kmol/m³]", "rho_l [mol·m-3]"]),
    numbers=st.sampled_from([("5", "12"), ("–5", "1\u00a0234"), ("5¹", "12†"), ("5", "1.2×10³")]),
    separator=st.sampled_from(";\t|"),
    word=st.integers(0, 2),
)
def test_a_guess_never_changes_a_number_or_a_unit(page, temperature, measured, numbers, separator, word):
    rows = [[temperature, measured, "source"], [*numbers, WORDS[page][word]], ["20", "30", "lab"]]
    text = "\n".join(separator.join(row) for row in rows)
    content = text.encode(page, "replace")
    assume(content.decode(page) == text)
    decoded = file(content).decoded()
    assert decoded.text == text or decoded.sample
    try:
        points = read_dataset(file(content)).points
    except InputError:
        assert decoded.text != text
    else:
        truth = read_dataset(file(text.encode())).points
        assert points[["T", "value"]].equals(truth[["T", "value"]])


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1,2\n")))
    source = read_file(Path("-"))
    assert (source.content, source.is_stream, source.name) == (b"1,2\n", True, "stdin")
    monkeypatch.setattr(encoding, "MAX_BYTES", 10)
    monkeypatch.setattr(sys, "stdin", io.StringIO("1" * 11))
    with pytest.raises(InputError, match="stdin is larger than the limit"):
        read_file(Path("-"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="This system has no named pipes.")
def test_a_pipe_is_read_whole(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    content = b"1,2\n" * 100_000  # more than a pipe holds at once
    writer = threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[content], daemon=True)
    writer.start()
    source = read_file(tmp_path / "pipe")
    assert source.content == content and source.is_stream
    assert not read_file(FILES / "cp1251.csv").is_stream
