"""Compiled tree primitives."""
