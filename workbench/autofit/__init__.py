"""`fit` and `check`: from a user's files to an experiment."""
