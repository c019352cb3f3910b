"""A run on disk: written whole or not at all, read back, found and compared."""
