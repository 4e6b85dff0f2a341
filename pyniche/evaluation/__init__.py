"""Ways to get points evaluated: the loop behind `run`."""
