"""One way to solve a game in each file. None imports another; the plan says which run when."""
