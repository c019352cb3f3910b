"""The experiment file: its keys, its reading, and the bundled ones."""
