"""A search in memory, and its saved form."""
