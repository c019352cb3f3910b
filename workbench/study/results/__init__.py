"""From finished fits to the tables and the record of a run."""
