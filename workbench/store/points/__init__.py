"""The rows of points.csv in memory. There is one for each point in each step, so a large file makes millions."""
