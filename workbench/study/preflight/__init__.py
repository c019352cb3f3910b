"""The checks that a whole experiment passes before anything is computed."""
