"""Costs, side constraints, validation and scaling, and building an instance."""
