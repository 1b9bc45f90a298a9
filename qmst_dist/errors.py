"""Errors whose message is meant for the user, and is shown without a traceback."""


class InputError(ValueError):
    """A file, an argument or an option that cannot be used. Names the cause and the place."""


class BackendError(RuntimeError):
    """The workers cannot be started or reached."""
