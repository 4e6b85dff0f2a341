"""How many of the optima are found."""
