"""Heat capacities, speeds of sound, enthalpies and entropies: what reading them takes beyond reading a density."""
