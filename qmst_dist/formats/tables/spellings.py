"""Names of vertices that are probably slips."""

import unicodedata

from qmst_dist.errors import InputError
from qmst_dist.formats.notices import warn
from qmst_dist.formats.tables.table import Table


def check_spellings(table: Table, firsts: list[str], seconds: list[str]) -> None:
    """A slip in a name makes a vertex of its own, and the answer is then to another problem."""
    names, targets = dict.fromkeys(firsts + seconds), set(seconds)
    for row, name in enumerate(firsts):
        if name[0] == "#" and name not in targets and name.lstrip("# ") in names:
            raise InputError(
                f"{table.place(row)}: {name!r} could be a vertex, or a row that is commented out; "
                "delete the row, or mark it in a column called forbidden"
            )
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(_appearance(name), name)) != name:
            how = "differ only in case" if other.casefold() == name.casefold() else "look alike"
            warn(f"{other!r} and {name!r} {how}, and are taken as two vertices")
            return


def _appearance(name: str) -> str:
    """Without case and accents; and without punctuation, unless it stands among numbers."""
    if name.isdigit():
        return name
    letters = unicodedata.normalize("NFKD", name).casefold()
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    if any(map(str.isdigit, letters)):
        return letters.rstrip(".,;").replace(" ", "")
    return "".join(filter(str.isalnum, letters)) or name
