"""Fuzzy, uncertain and ordered objectives."""
