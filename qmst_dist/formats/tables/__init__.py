"""Networks as tables, in CSV or xlsx."""
