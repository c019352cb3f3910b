"""Reference data: values computed from reference equations and handbook correlations."""
