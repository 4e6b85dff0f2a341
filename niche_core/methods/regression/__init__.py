"""Search under noise, on one Gaussian process over all the readings."""
