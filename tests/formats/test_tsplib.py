"""TSPLIB's distance functions and matrix forms."""

import csv

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from qmst_dist import InputError
from qmst_dist.formats.detection import text_format
from qmst_dist.formats.notices import FormatWarning
from qmst_dist.formats.tsplib import read_tsplib
from qmst_dist.model.roots import components
from tests.support import shared_file


def cities(metric, rows="1 0 0\n2 3 4.5\n3 -10 0", n=3):
    return f"NAME : t\nDIMENSION: {n}\nEDGE_WEIGHT_TYPE : {metric}\nNODE_COORD_SECTION\n{rows}\nEOF"


def matrix(form, numbers):
    header = "TYPE: TSP (a remark)\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    return f"{header}EDGE_WEIGHT_FORMAT: {form} \nEDGE_WEIGHT_SECTION\n{numbers}\n"


def shortest_tour(instance):
    """By an integer program, with subtours cut off as they appear."""
    at_vertex = (instance.ends[:, :, None] == np.arange(instance.n)).any(axis=1)
    rows = [LinearConstraint(at_vertex.T, 2, 2)]
    while True:
        found = milp(instance.costs, integrality=1, bounds=Bounds(0, 1), constraints=rows)
        tour_of = components(instance.n, instance.ends[found.x > 0.5])
        if not tour_of.any():
            return round(found.fun)
        for tour in set(tour_of):
            rows.append(LinearConstraint((tour_of[instance.ends] == tour).sum(axis=1) == 1, 2))


@pytest.mark.parametrize(
    ("metric", "costs"),
    [
        ("EUC_2D", [5, 10, 14]),
        ("CEIL_2D", [6, 10, 14]),
        ("MAN_2D", [8, 10, 18]),
        ("MAX_2D", [5, 10, 13]),
        ("ATT", [2, 4, 5]),
    ],
)
def test_distances(metric, costs):
    assert text_format(cities(metric)) == "tsplib"
    instance = read_tsplib(cities(metric))
    assert (instance.name, instance.labels, instance.costs.tolist()) == ("t", (1, 2, 3), costs)


def test_three_dimensions():
    assert read_tsplib(cities("EUC_3D", "1 0 0 0\n2 2 3 6", 2)).costs.tolist() == [7]


@pytest.mark.parametrize(
    ("form", "numbers"),
    [
        ("FULL_MATRIX", "9 1 2 3 1 9 4 5\n2 4 9 6 3 5 6 9"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_matrix_forms(form, numbers):
    assert read_tsplib(matrix(form, numbers)).costs.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("name", ["gr17", "ulysses22", "bays29", "att48", "berlin52"])
def test_the_distances_give_the_published_tours(name):
    with open(shared_file("networks/points/tours.csv")) as stream:
        published = dict(csv.reader(stream))[f"{name}.tsp"]
    instance = read_tsplib(shared_file(f"networks/points/{name}.tsp").read_text())
    assert shortest_tour(instance) == int(published)


def test_a_file_that_may_end_within_a_number_is_warned_of():
    with pytest.warns(FormatWarning, match="last number may be cut"):
        read_tsplib(cities("EUC_2D").removesuffix("\nEOF"))


def test_sections_of_other_problems_are_left_out_with_a_note():
    text = cities("EUC_2D").replace("EOF", "DEMAND_SECTION\n1 0\n2 5\n3 5\nDEPOT_SECTION\n1\n-1")
    assert "DEMAND_SECTION, DEPOT_SECTION" in read_tsplib(text).notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cities("EUC_2D", n=4), "needs 12, so the file may be truncated"),
        (cities("EUC_2D", n=10**15), "has 9 numbers"),
        (cities("EUC_2D", n="many"), "DIMENSION must give"),
        (cities("EUC_2D", "1 0 0\n2 x 0\n3 1 1"), "line 6: 'x' is not a number"),
        (cities("XRAY1"), "XRAY1 is not read"),
        ("TYPE : TOUR\nDIMENSION : 2\nTOUR_SECTION\n1\n2\n-1", "TYPE TOUR"),
        (matrix("FULL_MATRIX", " ".join(map(str, range(16)))), "city 1 to 2 is 1, and 4"),
        (matrix("DIAGONAL", "1"), "EDGE_WEIGHT_FORMAT must be"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read_tsplib(text)
