"""Simple causes of infeasibility, each with a message that names the constraints at fault."""

import numpy as np

from qmst_dist.instance import Instance
from qmst_dist.model.constraints import describe_row, limit_rows, tree_size
from qmst_dist.model.cost_arrays import exact_sum
from qmst_dist.model.roots import components, merged_graph, merged_vertices
from qmst_dist.support.arrays import Array
from qmst_dist.trees.blocks import edge_blocks
from qmst_dist.trees.spanning import greedy_forest

_MOST_COMPONENTS_NAMED = 10
_MOST_VERTICES_NAMED = 12


class Infeasible(Exception):
    """No tree exists, for the reason in the message."""


def require_connected(instance: Instance, usable: Array, fault: str) -> None:
    """With several roots, each vertex need only reach one of them."""
    n, ends = merged_graph(instance)
    component = components(n, ends[usable])
    if not component.max():
        return
    component = component[merged_vertices(instance)]
    sizes = np.bincount(component)
    numbers = np.argsort(sizes, kind="stable")
    heading = f"its {len(sizes)} components are"
    if len(instance.roots):
        numbers, heading = numbers[numbers != component[instance.roots[0]]], "no root reaches"
    names = []
    for number in numbers[:_MOST_COMPONENTS_NAMED]:
        vertices = np.flatnonzero(component == number)
        shown = ", ".join(str(instance.labels[v]) for v in vertices[:_MOST_VERTICES_NAMED])
        rest = len(vertices) - _MOST_VERTICES_NAMED
        names.append(f"{{{shown}{f' and {rest} more' if rest > 0 else ''}}}")
    if len(numbers) > len(names):
        names.append(f"and {len(numbers) - len(names)} larger or equal ones")
    raise Infeasible(f"{fault}; {heading} {', '.join(names)}")


def require_possible_rows(instance: Instance, chosen: Array, usable: Array) -> None:
    """Each limit and each degree must be possible on its own, and so must the degrees' sum."""
    _require_possible_degrees(instance, chosen, usable)
    n, ends = merged_graph(instance)
    matrix = instance.rows.to_scipy(instance.m)
    for row, limit, sign in limit_rows(instance):
        amounts = matrix[[row]].toarray()[0]
        order = np.lexsort((amounts, ~chosen))
        tree = greedy_forest(n, ends, order[usable[order]].astype(np.int32))
        if amounts[tree].sum() > instance.rows.limits[row]:
            use = exact_sum(np.asarray(limit.amounts)[tree])
            raise Infeasible(
                f"no tree can keep {describe_row(instance, row)}: every tree that the other "
                f"constraints leave has at {'least' if sign > 0 else 'most'} {use:.10g}"
            )


def _require_possible_degrees(instance: Instance, chosen: Array, usable: Array) -> None:
    ends, n = instance.ends, instance.n
    most = np.bincount(ends[usable].ravel(), minlength=n)
    # A tree has an edge in each block at a vertex. The roots share theirs.
    blocks = edge_blocks(*merged_graph(instance), usable)[0][usable].astype(np.int64)
    least = np.bincount(np.unique(blocks[:, None] * n + ends[usable]) % n, minlength=n)
    if len(instance.roots) > 1:
        least[instance.roots] = 0
    least = np.maximum(least, np.bincount(ends[chosen].ravel(), minlength=n))
    allowed = most if instance.max_degree is None else instance.max_degree
    wanted = least if instance.min_degree is None else instance.min_degree
    for vertex in np.flatnonzero(least > allowed)[:1]:
        raise Infeasible(
            f"the vertex {instance.labels[vertex]!r} has a maximum degree of {allowed[vertex]}, "
            f"and every tree gives it a degree of at least {least[vertex]}"
        )
    for vertex in np.flatnonzero(most < wanted)[:1]:
        raise Infeasible(
            f"the vertex {instance.labels[vertex]!r} has a minimum degree of {wanted[vertex]}, "
            f"and only {most[vertex]} of its edges can be chosen"
        )
    total = 2 * tree_size(instance)
    if (room := int(np.minimum(most, allowed).sum())) < total:
        raise Infeasible(
            f"the maximum degrees allow {room} edge ends in all, and every tree has {total}"
        )
    if (demand := int(np.maximum(least, wanted).sum(dtype=np.int64))) > total:
        raise Infeasible(
            f"the minimum degrees ask for {demand} edge ends in all, and every tree has {total}"
        )
