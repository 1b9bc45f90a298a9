"""Branch and cut in python-mip: a second proof, which shares nothing with our own bounds."""
