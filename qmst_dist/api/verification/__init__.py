"""Checking what a result claims, with code that solving does not use."""
