"""The numerical core of pyniche. Private: anything here may change in any release."""
