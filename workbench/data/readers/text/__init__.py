"""Delete this folder when nothing imports it."""
