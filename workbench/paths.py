"""Where the bundled experiments and datasets are: inside an installed package, or beside a checkout's."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

EXPERIMENTS = _ROOT / "experiments"
DATASETS = _ROOT / "datasets"
