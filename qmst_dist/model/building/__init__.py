"""Checking users' data and making an instance of it."""
