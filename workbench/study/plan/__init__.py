"""Planning one step: its rows, its parameters and their values, and the fits that it is cut into."""
