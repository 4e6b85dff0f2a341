"""The five papers' tables, run again."""
