"""The files' numbers are synthetic: CoolProp's, or invented."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _inputs_in_the_working_folder(here):
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "blends", here, dirs_exist_ok=True)
