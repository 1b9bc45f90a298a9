"""Starting a module of this package as a child process.

Unlike multiprocessing, this never imports the caller's main module. So it also works from
`python -c`, from a notebook and from a script with no main guard.
"""

import os
import subprocess
import sys
from collections.abc import Mapping
from typing import IO, Any

# A terminal's Ctrl-C is for the parent, which then ends its children.
_OWN_PROCESS_GROUP: dict[str, Any]
if sys.platform == "win32":
    _OWN_PROCESS_GROUP = {"creationflags": subprocess.CREATE_NO_WINDOW}
else:
    _OWN_PROCESS_GROUP = {"start_new_session": True}


def start_module(
    module: str,
    *arguments: str,
    errors: IO[bytes] | int = subprocess.DEVNULL,
    variables: Mapping[str, str] | None = None,
) -> subprocess.Popen[bytes]:
    """The child finds the same packages as this process, and has pipes for input and output."""
    # In a program that embeds Python, `sys.executable` is that program.
    if not os.path.basename(sys.executable or "").lower().startswith("python"):
        raise OSError(f"{sys.executable} is not a Python interpreter")
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env={
            **os.environ,
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
            "OPENBLAS_NUM_THREADS": "1",
            "VECLIB_MAXIMUM_THREADS": "1",
            **(variables or {}),
        },
        **_OWN_PROCESS_GROUP,
    )
