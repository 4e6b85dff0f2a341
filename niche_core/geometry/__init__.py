"""Distances, neighbours and clusters: written once, used by every method."""
