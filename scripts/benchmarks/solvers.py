"""From the file to the proof, beside other solvers. Needs the extra `benchmark`.

Each run is a process of its own, timed from outside, with the same cores and time limit. The
others get the quadratic objective as it is, to linearise or convexify as they see fit, or the
exported RLT1 program. Gurobi adds subtour rows lazily; SCIP gets the flow rows, and one thread
is all that its search uses. `--networks` compares on sparse networks, with CP-SAT and HiGHS.
"""

import argparse
import csv
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from qmst_dist import Instance, read
from qmst_dist.exact.mip.export import export_model
from qmst_dist.exact.mip.forests import components
from qmst_dist.exact.mip.quadratic import QuadraticModel
from qmst_dist.model import pair_costs
from qmst_dist.result import relative_gap
from scripts.benchmarks.common import HERE, cp_case, print_header, print_row, write_case
from scripts.benchmarks.network_models import WORKERS, cp_sat, highs

OUR_METHODS = {"qmst": "auto", "qmst-mip": "mip"}


def gurobi(instance: Instance, seconds: float, folder: Path) -> tuple[float, float]:
    import gurobipy as gp

    model = gp.Model()
    model.Params.Threads, model.Params.TimeLimit = WORKERS, seconds
    model.Params.MIPGap, model.Params.MIPGapAbs, model.Params.LazyConstraints = 0, 0.999, 1
    x = model.addMVar(instance.m, vtype=gp.GRB.BINARY)
    model.setObjective(x @ centred_pairs(instance) @ x + instance.costs @ x + shared(instance))
    model.addConstr(x.sum() == instance.n - 1)
    for vertex in range(instance.n):
        model.addConstr(x[(instance.ends == vertex).any(axis=1)].sum() >= 1)
    edges = x.tolist()

    def add_subtour_rows(model, where) -> None:
        if where != gp.GRB.Callback.MIPSOL:
            return
        parts = components(instance, np.array(model.cbGetSolution(edges)) > 0.5)
        for part in range(parts.max() + 1) if parts.any() else ():
            inside = np.flatnonzero((parts[instance.ends] == part).all(axis=1))
            model.cbLazy(gp.quicksum(edges[e] for e in inside) <= (parts == part).sum() - 1)

    model.optimize(add_subtour_rows)
    return model.ObjVal, model.ObjBound


def scip(instance: Instance, seconds: float, folder: Path) -> tuple[float, float]:
    import pyscipopt

    edges_only = Instance.from_arrays(instance.ends, instance.costs)
    model = scip_model(edges_only, seconds, folder)
    named = {variable.name: variable for variable in model.getVars()}
    pairs = centred_pairs(instance)
    products = (
        pairs[e, f] * named[f"x{e}"] * named[f"x{f}"] for e, f in np.argwhere(pairs).tolist()
    )
    model.addCons(pyscipopt.quicksum(products) <= model.addVar(vtype="I", lb=None, obj=1))
    model.addObjoffset(shared(instance))
    model.optimize()
    return model.getPrimalbound(), model.getDualbound()


def scip_rlt1(instance: Instance, seconds: float, folder: Path) -> tuple[float, float]:
    model = scip_model(instance, seconds, folder)
    model.optimize()
    return model.getPrimalbound(), model.getDualbound()


def scip_model(instance: Instance, seconds: float, folder: Path):
    import pyscipopt

    export_model(instance, QuadraticModel(), folder / "model.lp")
    model = pyscipopt.Model()
    model.readProblem(str(folder / "model.lp"))
    model.setParams({"limits/time": seconds, "limits/absgap": 0.999})
    return model


def centred_pairs(instance: Instance) -> np.ndarray:
    """Without the cost that all pairs share, which our own bounds also take out."""
    return np.triu(pair_costs.as_dense(instance.pairs).astype(float) - typical_pair(instance), 1)


def typical_pair(instance: Instance) -> int:
    return round(pair_costs.as_dense(instance.pairs)[np.triu_indices(instance.m, 1)].mean())


def shared(instance: Instance) -> int:
    return typical_pair(instance) * (instance.n - 1) * (instance.n - 2) // 2


OTHERS = {"gurobi": gurobi, "scip": scip, "scip-rlt1": scip_rlt1, "cp-sat": cp_sat, "highs": highs}
FOR_DENSE = ("qmst", "qmst-mip", "gurobi", "scip", "scip-rlt1")
FOR_NETWORKS = ("qmst", "cp-sat", "highs", "scip-rlt1")


def timed(solver: str, path: Path, seconds: float, optimum: int) -> str:
    if solver in OUR_METHODS:
        command = ["qmst_dist", "solve", path, "--exact", "--json", "--workers", WORKERS]
        command += ["--method", OUR_METHODS[solver]]
    else:
        command = [__spec__.name, "--solvers", solver, "--file", path]
    command = [sys.executable, "-m", *map(str, command), "--time-limit", str(seconds)]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    elapsed = time.perf_counter() - began
    if done.returncode:
        return f"failed: {done.stderr.strip().splitlines()[-1]}"
    answer = json.loads(
        done.stdout if solver in OUR_METHODS else path.with_name("answer").read_text()
    )
    cost, bound = answer["cost"], answer["lower_bound"]
    if bound is None or cost - bound >= 1:
        if bound is None or max(cost, -bound) > 1e19:
            return "no bound" if cost < 1e19 else "no tree"
        return f"gap {relative_gap(cost, bound):.1%}"
    return f"{elapsed:.1f} s" if round(cost) == optimum else f"wrong: {cost}"


def written_cp(text: str, folder: Path) -> tuple[str, Path, int]:
    case = cp_case(*map(int, text.split(",")))
    return case.name, write_case(case, folder), case.best_known


def copied_network(name: str, folder: Path) -> tuple[str, Path, int]:
    networks = HERE.parents[2] / "shared" / "networks"
    with open(networks / "values.csv") as stream:
        best = {row["instance"]: int(row["best_known"]) for row in csv.DictReader(stream)}
    return name, Path(shutil.copy(networks / f"{name}.json.xz", folder)), best[name]


def main() -> None:
    solvers = [*OUR_METHODS, *OTHERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", choices=solvers)
    parser.add_argument("--networks", nargs="+", metavar="NAME", help="in ../shared/networks")
    cases = ["10,100", "15,33", "15,67", "20,33"]
    parser.add_argument("--cases", nargs="+", default=cases, metavar="N,DENSITY")
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--file", type=Path, help="run one other solver on this file")
    arguments = parser.parse_args()
    if path := arguments.file:
        cost, bound = OTHERS[arguments.solvers[0]](read(path), arguments.time_limit, path.parent)
        path.with_name("answer").write_text(json.dumps({"cost": cost, "lower_bound": bound}))
        return
    with tempfile.TemporaryDirectory() as folder:
        warm_up = cp_case(15, 33)
        timed("qmst", write_case(warm_up, Path(folder)), 2, warm_up.best_known)
        chosen = arguments.solvers or (FOR_NETWORKS if arguments.networks else FOR_DENSE)
        print_header("instance", *chosen)
        for text in arguments.networks or arguments.cases:
            name, path, best = (copied_network if arguments.networks else written_cp)(
                text, Path(folder)
            )
            print_row(
                [name, *(timed(solver, path, arguments.time_limit, best) for solver in chosen)]
            )


if __name__ == "__main__":
    main()
