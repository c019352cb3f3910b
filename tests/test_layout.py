"""The shape of the project, and the documentation of its public names."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest

import workbench

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(workbench, name) for name in workbench.__all__}
PUBLIC |= {name: each for name, each in vars(workbench.Run).items() if inspect.isfunction(each) and name[0] != "_"}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_documents_its_arguments_and_has_an_example_that_runs(name, here):
    item = PUBLIC[name]
    text = inspect.getdoc(item)
    if inspect.isfunction(item) or item is workbench.Parameter:
        described = set(re.findall(r"^    (\w+): ", text, re.MULTILINE))
        assert set(inspect.signature(item).parameters) - {"self"} <= described
    shutil.copytree(ROOT / "docs" / "examples", here / "docs" / "examples")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "example"}, name, None, None)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed
