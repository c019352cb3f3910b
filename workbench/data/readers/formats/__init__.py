"""Each file format as grids of text cells."""
