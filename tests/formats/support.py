"""Comparing instances whatever the order of their vertices and edges."""

from qmst_dist import Instance, Limit, read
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


def constraints(instance):
    """The degrees, roots and limits, whatever the order of the vertices and edges."""
    labels = list(map(str, instance.labels))
    names = [tuple(sorted(labels[end] for end in ends)) for ends in instance.ends.tolist()]
    degrees = {"max_degree": instance.max_degree, "min_degree": instance.min_degree}
    return {
        **{
            name: values is not None and dict(zip(labels, values.tolist(), strict=True))
            for name, values in degrees.items()
        },
        "roots": sorted(labels[root] for root in instance.roots),
        "limits": [
            (
                limit.name,
                limit.at_least,
                limit.at_most,
                sorted(zip(names, limit.amounts.tolist(), strict=True)),
            )
            for limit in instance.limits
        ],
    }


def constrained():
    """An instance with every kind of side constraint. The stored version 2 files hold it."""
    return Instance.from_arrays(
        [("A", "B"), ("C", "D"), ("B", "C"), ("A", "D"), ("A", "C")],
        [1, 2, 3, 4, 5.5],
        [[0, 0, 6, 0, 0], *[[0] * 5] * 4],
        vertices=["A", "B", "C", "D", "island"],
        edge_attributes=[{"poles": count} for count in (5, 0, 2, 1, 1)],
        conflicts=[(0, 1)],
        max_degree={"A": 2, "island": 0},
        min_degree={"C": 2},
        roots=["island", "B"],
        limits=[
            Limit("poles", at_most=7),
            Limit([0.1, 0.1 + 0.2, -1.234, 0, 1e-9], at_least=-1.125, at_most=0.5, name="cost"),
            Limit([1, 1, 0, 0, 10**17], at_least=0, name="=1,5 km"),
            Limit([1, 0, 0, 1, 0], at_most=1, name="poles"),
        ],
    )
