"""Branch and cut, with the linear relaxation as the bound of a node."""
