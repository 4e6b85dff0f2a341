"""Models of the function around a point, and the steps that they suggest."""
