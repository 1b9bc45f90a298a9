"""Finding the inequalities that a point of the relaxation violates."""
