"""The search for sparse pair costs: annealing by regions, and partition crossover."""
