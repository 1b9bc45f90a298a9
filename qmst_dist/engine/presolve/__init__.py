"""Presolve: from the user's instance to the smaller one that the algorithms solve."""
