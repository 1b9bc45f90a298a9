"""The semidefinite (doubly nonnegative) bound."""
