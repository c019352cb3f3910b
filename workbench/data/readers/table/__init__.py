"""A plain table of cells as points: what its columns mean, and their values in SI."""
