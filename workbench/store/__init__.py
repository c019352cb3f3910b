"""A stored run: writing it whole, reading it back, its fitted models, and which of them to use."""
