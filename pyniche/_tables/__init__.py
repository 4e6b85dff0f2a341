"""The one reader of columns, for text tables, workbooks, frames and a program's JSON."""
