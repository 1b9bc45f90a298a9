"""A linear relaxation for sparse pair costs, conflicts and rows, tightened by cuts."""
