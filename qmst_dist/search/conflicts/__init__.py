"""The search under conflicts: tabu search with a penalty weight for each conflict."""
