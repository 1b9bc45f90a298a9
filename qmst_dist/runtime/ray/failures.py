"""Ray's errors in the user's words. It does not import Ray, whose import may be what failed."""

import os

from qmst_dist.errors import BackendError


def explain(address: str | None, error: Exception) -> str:
    """Why the cluster at this address, or the private Ray, cannot be used."""
    if isinstance(error, BackendError):
        return str(error)
    if address is None:
        return f"the local Ray failed: {summarise(error)}"
    where = f"the Ray cluster at {address}"
    if "Authentication" not in type(error).__name__:
        return f"cannot use {where}: {summarise(error)}"
    give_token = "set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to the cluster's token"
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return f"{where} needs an authentication token: set RAY_AUTH_MODE=token, and {give_token}"
    # Ray raises the same error for a missing token as for a cluster that wants none.
    return (
        f"no authentication token was agreed with {where}. If the cluster runs without one, "
        f"set RAY_AUTH_MODE=disabled; otherwise {give_token}"
    )


def summarise(error: BaseException) -> str:
    """One line from Ray's errors, many of which hold a remote traceback."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    if not lines:
        return type(error).__name__
    if any(line.startswith(("Traceback", 'File "')) for line in lines):
        return lines[-1]
    if type(error).__name__ == "ActorDiedError":
        return "its process or its node died"
    return " ".join(lines)[:400]
