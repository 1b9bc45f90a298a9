"""Fuzzy and uncertain costs: expected cost, cost at a confidence, and a budget."""
