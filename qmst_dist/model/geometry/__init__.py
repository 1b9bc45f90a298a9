"""Instances from points, and pair costs that follow from a map."""
