"""The spectral bound: one eigenvalue of a matrix that understates the pair costs."""
