"""The report, and what it shares with the plots."""
