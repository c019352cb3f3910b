"""Files, reference equations and fluid constants, turned into datasets in SI units."""
