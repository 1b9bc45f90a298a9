"""The RLT1 bound by message passing between its rows, smoothed on the likely edges."""
