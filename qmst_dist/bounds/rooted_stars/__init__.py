"""A bound for sparse pair costs that scales: rooted stars and cuts, solved region by region."""
