"""Where the bundled experiments and datasets are: inside an installed package, or at the root of a checkout."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent

EXPERIMENTS = _ROOT / "experiments"
DATASETS = _ROOT / "datasets"
DEFAULT_OUT = Path("results")


@cache
def code_digest() -> str:
    """A hash of all the code and bundled data that a result can depend on."""
    digest = hashlib.sha256()
    code = (path for pattern in ("*.py", "*.html", "*.css") for path in PACKAGE.rglob(pattern))
    data = (path for path in DATASETS.rglob("[!.]*") if path.is_file())
    for root, paths in ((PACKAGE, code), (DATASETS, data)):
        for name in sorted(path.relative_to(root).as_posix() for path in paths):
            digest.update(name.encode() + (root / name).read_bytes())
    return digest.hexdigest()
