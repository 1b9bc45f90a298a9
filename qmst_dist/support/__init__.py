"""Kernels and their cache, atomic files, cores and memory."""
