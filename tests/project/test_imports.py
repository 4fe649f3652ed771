"""import-linter holds the layers. This holds what it does not: no circle between any two modules."""

from graphlib import TopologicalSorter

import grimp


def test_no_import_circle():
    graph = grimp.build_graph("mjcc_core", "mjcc_data", "mjcc", "mjcc_app", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 300
