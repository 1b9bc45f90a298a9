"""Comparing instances whatever the order of their vertices and edges."""

from qmst_dist import Instance, read
from qmst_dist.formats.listing import edge_costs, pair_rows


def problem(instance, rename=str):
    """Everything that decides which trees are allowed and what they cost."""
    names = [tuple(sorted(map(rename, instance.edge_labels(e)))) for e in range(instance.m)]
    rules = instance.rules
    return {
        "vertices": sorted(map(rename, instance.labels)),
        "edges": sorted(zip(names, edge_costs(instance), strict=True)),
        "pairs": sorted((sorted([names[e], names[f]]), cost) for e, f, cost in pair_rows(instance)),
        "required": sorted(names[edge] for edge in rules.required),
        "forbidden": sorted(names[edge] for edge in rules.forbidden),
        "conflicts": sorted(sorted([names[e], names[f]]) for e, f in rules.conflicts),
    }


def saved(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_text(folder, content, **options):
    return read(saved(folder, content), **options)


def triangle():
    """What most of the tests' files spell: 6 for the first two edges together."""
    matrix = [[0, 6, 0], [0, 0, 0], [0, 0, 0]]
    return Instance.from_arrays([(1, 2), (1, 3), (2, 3)], [1, 2, 4], matrix)


def furnished():
    """An instance with something of everything. The stored version 1 files hold it."""
    matrix = [[0] * 5 for _ in range(5)]
    matrix[0][2], matrix[1][4] = 2.5, -3
    return Instance.from_arrays(
        [("Mühle", "=A1"), ("Mühle", "=A1"), ("=A1", "a, b"), ("a, b", "007"), ("007", "Mühle")],
        [1.5, 2, 0.1 + 0.2, -4, 10**12],
        matrix,
        name="furnished",
        edge_ids=["north", "south", "-c", "d", "e"],
        edge_attributes=[{"surface": "gravel"}, {"lanes": 2}, {}, {}, {}],
        coordinates={"Mühle": (0, 0), "=A1": (1.125, 0), "a, b": (1, 1), "007": (0, -1)},
        required=[2],
        forbidden=[4],
        conflicts=[(0, 3)],
    )
