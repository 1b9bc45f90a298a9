"""The objectives, each with all that only it needs."""
