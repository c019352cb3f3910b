"""What computes reference values: CoolProp's equations and the correlations of chemicals."""
