"""The coordinator's side of each kind of work."""
