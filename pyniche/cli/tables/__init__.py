"""Tables of points and results, in the forms that people and spreadsheets save them in."""
