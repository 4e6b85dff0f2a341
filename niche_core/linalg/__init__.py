"""Dense linear algebra whose last bits are the same on every processor."""
