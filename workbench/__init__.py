"""Fit equations of state and liquid-density correlations to refrigerant data."""
