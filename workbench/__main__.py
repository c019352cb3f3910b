"""`python -m workbench`. Python puts the current folder first among those that it imports from; this takes it out."""

import sys
from importlib.machinery import PathFinder

import workbench

if not sys.flags.safe_path:
    installed = PathFinder.find_spec("workbench", sys.path[1:])
    if installed and installed.origin == workbench.__file__:  # or else the folder is the clone that is being run
        del sys.path[0]

from workbench.cli import main

main()
