"""Gao and Lu's fuzzy simulation, and the genetic algorithm that it guides."""
