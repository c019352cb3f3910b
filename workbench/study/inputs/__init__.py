"""What an experiment reads: datasets, constants and tables of parameters."""
