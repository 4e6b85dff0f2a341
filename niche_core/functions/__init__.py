"""Test functions, as objectives that the C loop can call."""
