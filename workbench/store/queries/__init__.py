"""What `predict`, reports and exports ask of a stored run."""
