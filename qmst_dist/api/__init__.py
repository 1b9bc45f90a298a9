"""From options to a result: the front door and the plans behind it."""
