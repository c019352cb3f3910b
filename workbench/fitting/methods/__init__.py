"""The methods by which parameters follow from data."""
