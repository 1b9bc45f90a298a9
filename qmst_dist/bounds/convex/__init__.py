"""A bound for pair costs that are like covariances, and so nearly convex."""
