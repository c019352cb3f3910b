"""Moved to `workbench.data.readers.headers`. Delete this file when nothing imports it."""

from workbench.data.readers.headers import split_header

__all__ = ["split_header"]
