"""Liquid-density correlations."""
