"""Lay cables between wind turbines, where each crossing of two cables costs extra.

The positions and the seabed's prices are random. Run: python examples/crossings.py [PICTURE]
"""

import itertools
import math
import random
import sys

import networkx as nx

import qmst_dist as qmst

CROSSING_COST = 400


def wind_farm(turbines: int = 12) -> nx.Graph:
    draw = random.Random(10)
    graph = nx.Graph(name="wind farm")
    for number in range(turbines):
        graph.add_node(f"T{number + 1}", pos=(draw.uniform(0, 900), draw.uniform(0, 600)))
    for (first, here), (second, there) in itertools.combinations(graph.nodes(data="pos"), 2):
        if (metres := math.dist(here, there)) < 420:
            graph.add_edge(first, second, price=round(metres * draw.uniform(0.5, 3)))
    return graph


def cross(graph: nx.Graph, cable: tuple, other: tuple) -> bool:
    def side(line: tuple, turbine: str) -> float:
        (ax, ay), (bx, by), (x, y) = (graph.nodes[name]["pos"] for name in (*line, turbine))
        return (bx - ax) * (y - ay) - (by - ay) * (x - ax)

    return all(side(a, b[0]) * side(a, b[1]) < 0 for a, b in ((cable, other), (other, cable)))


if __name__ == "__main__":
    farm = wind_farm()
    instance = qmst.Instance.from_networkx(
        farm, weight="price", pair_costs=lambda e, f: CROSSING_COST * cross(farm, e, f)
    )
    result = qmst.solve(instance, time_limit=10)
    plain = nx.minimum_spanning_tree(farm, weight="price")
    for name, tree in ("minimum spanning tree", plain), (result.status, result.to_networkx()):
        crossings = sum(cross(farm, *pair) for pair in itertools.combinations(tree.edges, 2))
        total = tree.size("price") + CROSSING_COST * crossings
        print(f"{name}: {total:.0f}, with {crossings} crossing(s)")
    if len(sys.argv) > 1:
        result.plot_tree().figure.savefig(sys.argv[1])
