"""Models that give a property directly, as a function of temperature and perhaps pressure."""
