"""The families by name, and the options that each takes."""

from typing import Any

from qmst_dist.errors import InputError, option
from qmst_dist.generators import complete
from qmst_dist.generators.cp import cp, parse_name
from qmst_dist.generators.networks import network
from qmst_dist.generators.roads import roads
from qmst_dist.instance import Instance

_CP_DEFAULTS = {"density": 100, "max_cost": 10, "max_pair_cost": 10}
_COMPLETE = {
    "rand": complete.rand,
    "vsym": complete.vsym,
    "esym": complete.esym,
    "adjacent": complete.adjacent,
}
_NETWORKS = ("turns", "changeover", "trenches", "interference", "risk")
#: Each family, and its options besides n and the seed.
FAMILIES: dict[str, tuple[str, ...]] = {
    "cp": tuple(_CP_DEFAULTS),
    **dict.fromkeys(_COMPLETE, ()),
    "roads": ("m",),
    **dict.fromkeys(_NETWORKS, ("points", "neighbours")),
}


def generate(family: str, n: int | None = None, **options: Any) -> Instance:
    """`family` may also be the name of a cp instance. An option that is None is not given."""
    given = {name: value for name, value in {"n": n, **options}.items() if value is not None}
    if stated := parse_name(str(family)):
        family, given = "cp", with_stated(given, stated, family)
    family = "roads" if str(family).lower() == "road" else str(family).lower()
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; choose from {', '.join(FAMILIES)}")
    if foreign := sorted(set(given) - {"n", "seed", *FAMILIES[family]}):
        raise InputError(f"{option(foreign[0])} does not apply to {family}")
    if "n" not in given and isinstance(given.get("points", ""), str):
        raise InputError(f"give the number of vertices, as in {option('n', 50)}")
    if family in _NETWORKS:
        return network(family, **given)
    if family == "cp":
        return cp(**_CP_DEFAULTS | given)
    return roads(**given) if family == "roads" else _COMPLETE[family](**given)


def with_stated(given: dict[str, Any], stated: dict[str, int], name: str) -> dict[str, Any]:
    """The options, with those that an instance's name states."""
    if clash := [key for key, value in stated.items() if given.get(key, value) != value]:
        raise InputError(f"{name} and {option(clash[0])} contradict each other")
    return given | stated
