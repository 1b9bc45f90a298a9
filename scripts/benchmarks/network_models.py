"""Models of a sparse network for CP-SAT, HiGHS and SCIP, with the rows that an expert would add."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np

from qmst_dist import Instance
from qmst_dist.exact.mip.export import export_model
from qmst_dist.exact.mip.quadratic import QuadraticModel
from qmst_dist.model import pair_costs
from qmst_dist.trees.spanning import minimum_tree

WORKERS = 2


def cp_sat(instance: Instance, seconds: float, folder: Path) -> tuple[float, float]:
    """A parent and a depth for each vertex, a product for each pair, and the triangle rows."""
    from ortools.sat.python import cp_model

    model, n, ends = cp_model.CpModel(), instance.n, instance.ends.tolist()
    x = [model.new_bool_var(f"x{edge}") for edge in range(instance.m)]
    depth = [model.new_int_var(0, n - 1 if vertex else 0, f"d{vertex}") for vertex in range(n)]
    entering: list[list] = [[] for _ in range(n)]
    for edge, (first, second) in enumerate(ends):
        arcs = model.new_bool_var(""), model.new_bool_var("")
        model.add(sum(arcs) == x[edge])
        for arc, tail, head in zip(arcs, (first, second), (second, first), strict=True):
            entering[head].append(arc)
            model.add(depth[head] >= depth[tail] + 1).only_enforce_if(arc)
    for vertex, arcs in enumerate(entering):
        model.add(sum(arcs) == (vertex > 0))

    products = {}

    def both(first: int, second: int):
        key = min(first, second), max(first, second)
        if key not in products:
            products[key] = model.new_bool_var("")
            model.add_bool_or([~x[first], ~x[second], products[key]])
            model.add_bool_and([x[first], x[second]]).only_enforce_if(products[key])
        return products[key]

    graph = nx.Graph([(*pair, {"edge": edge}) for edge, pair in enumerate(ends)])
    for corners in nx.simple_cycles(graph, length_bound=3):
        sides = [graph.edges[pair]["edge"] for pair in itertools.combinations(corners, 2)]
        pairs = [both(*pair) for pair in itertools.combinations(sides, 2)]
        model.add(sum(x[side] for side in sides) - sum(pairs) <= 1)
        for side in sides:
            model.add(sum(both(side, other) for other in sides if other != side) <= x[side])
    listed = pair_costs.entries_within(instance.pairs, np.arange(instance.m, dtype=np.int32))
    terms = [cost * chosen for cost, chosen in zip(instance.costs.tolist(), x, strict=True)]
    terms += [cost * both(e, f) for e, f, cost in zip(*map(np.ndarray.tolist, listed), strict=True)]
    model.minimize(sum(terms))
    start = set(minimum_tree(n, instance.ends, instance.costs).tolist())
    for edge, chosen in enumerate(x):
        model.add_hint(chosen, edge in start)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = WORKERS, seconds
    solver.parameters.subsolvers.append("max_lp")
    status = solver.solve(model)
    has_tree = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if has_tree else np.inf, solver.best_objective_bound


def highs(instance: Instance, seconds: float, folder: Path) -> tuple[float, float]:
    """The program that `qmst solve --export-model` writes, triangle rows included."""
    import highspy

    export_model(instance, QuadraticModel(), folder / "model.mps")
    solver = highspy.Highs()
    settings = {"threads": WORKERS, "time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": 0.999}
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    solver.readModel(str(folder / "model.mps"))
    solver.run()
    info = solver.getInfo()
    return info.objective_function_value, info.mip_dual_bound
