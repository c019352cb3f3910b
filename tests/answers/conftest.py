"""Inputs on which a confident wrong answer is easy to give. Their numbers are synthetic: CoolProp's, or invented."""

import shutil
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures" / "answers"


@pytest.fixture(autouse=True)
def _inputs_in_the_working_folder(here):
    for folder in FIXTURES.iterdir():
        shutil.copytree(folder, here, dirs_exist_ok=True)
