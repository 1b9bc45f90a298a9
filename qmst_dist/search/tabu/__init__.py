"""The tabu search for a dense matrix of pair costs."""
