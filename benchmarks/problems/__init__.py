"""What is searched: sets of problems with known optima, and the cases that the tests share."""
