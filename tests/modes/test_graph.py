import json
from dataclasses import replace

import networkx as nx
import pytest

import modes
import systems
from homotopy.errors import InputError
from modes.presentation.graph import mode_graph, write_graph


@pytest.fixture(scope="module")
def rhombus():
    return modes.analyze(systems.load("rhombus"), threads=1)


def test_the_three_modes_of_a_rhombus_form_a_ring(rhombus):
    graph = mode_graph(rhombus)
    assert nx.is_isomorphic(graph, nx.cycle_graph(6))
    assert all(graph.nodes[one]["kind"] != graph.nodes[other]["kind"] for one, other in graph.edges)
    motions = [data["motion"] for _, data in graph.nodes(data=True) if data["kind"] == "mode"]
    assert sorted(motions) == ["rotation", "rotation", "translation"]


def test_separate_circuits_have_no_edge():
    graph = mode_graph(modes.analyze(systems.load("crank-rocker"), threads=1))
    assert (list(graph.nodes), list(graph.edges)) == (["M1", "M2"], [])


def test_networkx_reads_both_formats(rhombus, tmp_path):
    awkward = replace(rhombus, mechanism=replace(rhombus.mechanism, name="<a & b> é\x01"))
    graph = mode_graph(awkward)
    write_graph(awkward, tmp_path / "g.graphml")
    write_graph(graph, tmp_path / "g.json")
    from_xml = nx.read_graphml(tmp_path / "g.graphml")
    record = json.loads((tmp_path / "g.json").read_text())
    from_json = nx.node_link_graph(record | {"links": record["edges"]})
    assert nx.utils.graphs_equal(from_json, graph)
    assert nx.utils.edges_equal(from_xml.edges, graph.edges)
    assert json.loads(from_xml.nodes["T1"]["joints"]) == rhombus.transitions[0].joints
    assert from_xml.graph["name"].startswith("<a & b> é")


@pytest.mark.parametrize(
    ("name", "cause"), [("g.png", "must end in .graphml or .json"), ("no/g.json", "does not exist")]
)
def test_bad_paths_are_refused(rhombus, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_graph(rhombus, tmp_path / name)
