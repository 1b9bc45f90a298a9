"""The Python interface: signatures, docstrings and the checking of options."""
