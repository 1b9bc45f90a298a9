"""Bounds from one spanning tree subproblem for each edge: Gilmore–Lawler up to RLT1."""
