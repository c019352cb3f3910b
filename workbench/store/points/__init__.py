"""The rows of points.csv in memory."""
