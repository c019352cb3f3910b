"""Minimizers. They see residuals and Jacobians, and know no model."""
