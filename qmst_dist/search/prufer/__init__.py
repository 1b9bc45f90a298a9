"""The genetic algorithm on Prüfer sequences of Zhou and Gen, and of Gao and Lu."""
