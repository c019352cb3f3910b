"""What fitting a mixture takes beyond fitting a pure fluid: values for pairs without data, and fits that survive."""
