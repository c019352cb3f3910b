"""What every model is made of: parameters, properties, states and dual numbers."""
