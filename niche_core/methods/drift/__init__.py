"""`auto` for a function that changes."""
