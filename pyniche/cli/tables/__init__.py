"""Tables as files, in the forms that people and spreadsheets save them in."""
