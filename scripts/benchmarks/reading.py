"""Reading: the largest files, time against size, and how quickly oversized input is refused."""

import argparse
import gzip
import lzma
import tempfile
import time
import warnings
from pathlib import Path

from qmst_dist import InputError, read
from qmst_dist.formats.writing import write
from qmst_dist.generators.complete import rand
from qmst_dist.generators.cp import cp
from qmst_dist.generators.roads import roads
from scripts.benchmarks.common import print_header, print_row

#: For each suffix, a family and a size; the second size has about four times the entries.
GROWTH = {
    ".dat": (rand, 25, 35),
    ".edges": (rand, 40, 57),
    ".matrix": (rand, 40, 57),
    ".cms": (roads, 10_000, 40_000),
    ".json": (roads, 2500, 10_000),
    ".csv": (roads, 1000, 4000),
    ".xlsx": (roads, 100, 400),
    ".graphml": (roads, 500, 2000),
}


def seconds_to_read(path: Path) -> float:
    began = time.perf_counter()
    read(path)
    return time.perf_counter() - began


def large(folder: Path) -> None:
    print_header("Instance", "File", "MB", "Seconds")
    for name, make in (
        ("cp.dat", lambda: cp(50, 100, 100, 100)),
        ("rand.qmst", lambda: rand(250)),
        ("roads.qmst", lambda: roads(200_000)),
    ):
        instance, path = make(), folder / name
        write(instance, path)
        title, megabytes = instance.name, path.stat().st_size / 1e6
        del instance
        print_row([title, path.suffix, f"{megabytes:.0f}", f"{seconds_to_read(path):.2f}"])
        path.unlink()


def growth(folder: Path) -> None:
    print_header("Format", "MB", "Seconds", "MB", "Seconds", "Time ratio / size ratio")
    for suffix, (family, *sizes) in GROWTH.items():
        figures = []
        for n in sizes:
            files = write(family(n), folder / f"net{suffix}", lossy=True)
            figures.append(sum(Path(file).stat().st_size for file in files) / 1e6)
            figures.append(min(seconds_to_read(Path(files[0])) for _ in range(2)))
        ratio = (figures[3] / figures[1]) / (figures[2] / figures[0])
        print_row([suffix, *(f"{figure:.2f}" for figure in (*figures, ratio))])


def networks(folder: Path) -> None:
    """Each edge of a road network is listed in both directions."""
    instance = roads(10_000)
    rows = [
        (u + 1, v + 1, cost) for (u, v), cost in zip(instance.ends, instance.costs, strict=True)
    ]
    rows += [(v, u, cost) for u, v, cost in rows]
    n, arcs = instance.n, len(rows)

    def lines(form: str) -> str:
        return "".join(form.format(*row) + "\n" for row in rows)

    nodes = "".join(f"node [ id {vertex + 1} ]\n" for vertex in range(n))
    distances = (",".join(str(abs(u - v)) for v in range(500)) + "\n" for u in range(500))
    print_header("Format", "Vertices", "Edges", "Seconds")
    for name, text in {
        "CSV": "from,to,length\n" + lines("{},{},{}"),
        "DIMACS": f"p sp {n} {arcs}\n" + lines("a {} {} {}"),
        "Matrix Market": f"%%MatrixMarket matrix coordinate real general\n{n} {n} {arcs}\n"
        + lines("{} {} {}"),
        "GML": f"graph [\n{nodes}{lines('edge [ source {} target {} weight {} ]')}]",
        "Distance matrix": "".join(distances),
    }.items():
        (path := folder / "network").write_text(text)
        began = time.perf_counter()
        copy = read(path)
        print_row([name, copy.n, copy.m, f"{time.perf_counter() - began:.2f}"])


def refusals(folder: Path) -> None:
    print_header("Input", "Seconds to refuse")
    block = b"1 " * 5_000_000
    for name, content in (
        ("A header that claims a billion edges", b"50000 1000000000\n1 2\n"),
        ("DIMACS that claims a billion vertices", b"p sp 1000000000 1\na 1 2 3\n"),
        (
            "Matrix Market that claims 10¹² entries",
            b"%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        ),
        ("10 GB as .gz", gzip.compress(block) * 1000),
        ("10 GB as .xz", lzma.compress(block, preset=1) * 1000),
    ):
        (folder / "oversized").write_bytes(content)
        began = time.perf_counter()
        try:
            read(folder / "oversized")
        except InputError:
            print_row([name, f"{time.perf_counter() - began:.2f}"])
        else:
            raise SystemExit(f"{name} was not refused")


PARTS = {"large": large, "growth": growth, "networks": networks, "refusals": refusals}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    chosen = parser.parse_args().parts
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for part in chosen:
            PARTS[part](Path(scratch))
