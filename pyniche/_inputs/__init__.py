"""What callers give, checked: numbers, bounds, settings, readings."""
