"""Multiparameter Helmholtz equations, and the multi-fluid model that mixes them."""
