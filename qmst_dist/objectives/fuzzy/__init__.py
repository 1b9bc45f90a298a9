"""Fuzzy and uncertain costs: the expected cost, the cost at a confidence, and a budget.

A criterion (`criteria`) turns the instance into a crisp one (`crisp_form`), which the engine
solves (`plan`). Several confidences (`sweep`) and a budget (`budget`, `bracket`) are sequences of
such runs, and `solving` chooses between them. `audit` repeats the definitions for `verify`.
"""
