"""The moves: the ways to choose where the next search starts."""
