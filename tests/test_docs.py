"""The manual: its commands and examples run, it names all that it describes, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

import pytest
from PIL import Image

import workbench
from maintenance import screenshot
from workbench.cli import main
from workbench.models.registry import MODELS
from workbench.store.tables import COLUMNS
from workbench.study import schema

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

RUN_ELSEWHERE = [
    r"^(make|git|cd|python -m venv|pip|python -m pip|python -m pytest|dask)( |$)",
    r"^\.venv(/bin/|Scripts)",  # splitting the line drops its backslashes
    r" --scheduler ",
    r" run --all( |$)",
    r" run nml-1998$",
]
"""Commands that install, start servers or take long. Other tests and CI run them."""
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def text_of(page: Path) -> str:
    return page.read_text(encoding="utf-8")


def commands(block: str) -> Iterator[list[str]]:
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words and not any(re.search(pattern, " ".join(words)) for pattern in RUN_ELSEWHERE):
            assert words[0] == "workbench", f"no test runs {line!r}"
            yield words


def run_command(words: list[str], monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(sys, "argv", words)
    with pytest.raises(SystemExit) as stop:
        main()
    assert not stop.value.code, shlex.join(words)


def run_python(block: str, page: Path, names: dict) -> None:
    if "add_fluids_as_JSON" in block:  # CoolProp would keep the fluid, and ignore a later test's of the same name
        subprocess.run([sys.executable, "-c", block], check=True, timeout=120)
    else:
        exec(compile(block, f"<a block of {page.name}>", "exec"), names)


def run_experiment(block: str) -> None:
    name = re.match(r"# (\S+\.toml)\n", block)
    assert name, "a toml block is a whole experiment, and starts with '# NAME.toml'"
    Path(name[1]).write_text(block, encoding="utf-8")
    assert not workbench.run(name[1], report=False).failures


def is_among(shown: str, printed: str) -> bool:
    """Spacing is free, and so are a number's last digits, which differ from machine to machine."""
    words = map(re.escape, _NUMBER.split(" ".join(shown.split())))
    numbers = [float(each) for each in _NUMBER.findall(shown)]
    matches = re.finditer(f"({_NUMBER.pattern})".join(words), " ".join(printed.split()))
    return any([float(each) for each in found.groups()] == pytest.approx(numbers, rel=1e-3) for found in matches)


def check_table(block: str) -> None:
    """One that names no fluid is read as a new fluid's."""
    Path("table.csv").write_text(block, encoding="utf-8")
    named = re.search(r"^fluid|^system|\(1\)", block)
    constants = {} if named else {"molar_mass": "100 g/mol"}
    assert len(workbench.check("table.csv", fluid=None if named else "new", constants=constants).points)


@pytest.mark.slow
@each_page
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(DOCS / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, block in _FENCE.findall(text_of(page)):
        if block.startswith("# my-models/"):  # test_plug_ins.py installs these
            continue
        if language == "sh":
            capsys.readouterr()
            for words in commands(block):
                run_command(words, monkeypatch)
        elif language == "output":
            printed = "\n".join(capsys.readouterr())
            for line in block.splitlines():
                assert all(is_among(piece, printed) for piece in line.split("...")), f"{line}\nis not in\n{printed}"
        elif language == "csv":
            check_table(block)
        elif language == "python":
            run_python(block, page, names)
        elif language == "toml":
            run_experiment(block)
        else:
            pytest.fail(f"no test runs a block marked {language!r}")
    if page.name == "README.md" and page.parent == ROOT:
        report = workbench.open_run("R1234ze-E").path / "report.html"
        shown = Image.open(screenshot.PICTURE).text[screenshot.KEYWORD]
        assert is_among(shown, screenshot.text_of_lead(report)), "run python -m maintenance.screenshot"


def test_output_is_compared_by_its_words_and_its_numbers():
    assert is_among("c1 = 0.97111  K", "psrk c1 = 0.971107 K\n")
    assert not is_among("c1 = 0.98 K", "psrk c1 = 0.971107 K")
    assert not is_among("c1 = 0.971107 Pa", "psrk c1 = 0.971107 K")


def test_a_model_of_one_s_own_takes_few_lines():
    blocks = [block for _, block in _FENCE.findall(text_of(DOCS / "own-models.md")) if "register_model" in block]
    correlation, temperature_function, van_der_waals = (block.count("\n") for block in blocks)
    assert correlation <= 22
    assert temperature_function <= 20
    assert van_der_waals <= 25


def test_an_unknown_command_is_not_passed_over():
    with pytest.raises(AssertionError, match="no test runs"):
        list(commands("make test\nmakeshift\n"))


_SECTIONS = [kind for kind in vars(schema).values() if isinstance(kind, type) and issubclass(kind, schema.Section)]
DESCRIBED = {
    "experiments.md": {key for section in _SECTIONS for key in section.model_fields},
    "models.md": {*MODELS, *(option.name for model in MODELS.values() for option in fields(model))},
    "python.md": {*workbench.__all__, *(field.name for field in fields(workbench.Run))},
    "runs.md": {word for name, columns in COLUMNS.items() for word in (f"{name}.csv", *columns.split())},
}


@pytest.mark.parametrize("page", DESCRIBED)
def test_every_name_is_described(page):
    mentioned = set(re.findall(r"`([\w.-]+)[`(]", _FENCE.sub("", text_of(DOCS / page))))
    assert not DESCRIBED[page] - mentioned


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.+)", _FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_resolve(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", _FENCE.sub("", text_of(page))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
