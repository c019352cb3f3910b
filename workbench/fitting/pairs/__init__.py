"""What a mixture's fit needs beyond a pure fluid's: values for pairs without data, and screening of its points."""
