"""What import-linter's layers leave open: cycles within a layer, and imports by name."""

import re

import grimp
import networkx as nx

from tests.support import ROOT

CONVENIENCE_IMPORT = re.compile(
    r"qmst_dist\.instance -> qmst_dist\.model\.(building\.from_|geometry)"
    r"|qmst_dist\.result -> qmst_dist\.(display|formats)"
)


def test_no_import_cycle_hides_in_a_function():
    modules = grimp.build_graph("qmst_dist", exclude_type_checking_imports=True, cache_dir=None)
    imports = nx.DiGraph(
        (importer, imported)
        for importer in modules.modules
        for imported in modules.find_modules_directly_imported_by(importer)
        if not CONVENIENCE_IMPORT.match(f"{importer} -> {imported}")
    )
    assert imports.number_of_edges() > 500
    assert [part for part in nx.strongly_connected_components(imports) if len(part) > 1] == []


def test_only_the_lazy_public_names_are_imported_by_a_string():
    package = ROOT / "qmst_dist"
    pattern = re.compile(r"import_module|__import__")
    found = [path for path in package.rglob("*.py") if pattern.search(path.read_text("utf-8"))]
    assert found == [package / "__init__.py"]
