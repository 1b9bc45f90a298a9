"""Landete and Marín's ordered spanning tree: coefficients times the sorted edge costs."""
