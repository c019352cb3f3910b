"""Properties from the parameters of a stored run."""
