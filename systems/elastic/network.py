"""A structure as nodes, joined by elastic beams and by bearings. None of it depends on the configuration."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from homotopy import InputError
from homotopy.arrays import Floats
from systems.elastic.parts import Bar
from systems.mechanism import Joint, Mechanism
from systems.tolerances import SAME_POINT

# A link, and the number of one of its points. A rigid link is one node.
Node = tuple[str, int]


class Beam(NamedTuple):
    """Bars in series between two nodes. `stiffness` is about `origin`, a point in their link's frame."""

    nodes: tuple[Node, Node]
    origin: Floats
    stiffness: Floats


class Step(NamedTuple):
    """A bearing, across which one node's displacement follows from another's. `sign` is 1 towards its second link."""

    bearing: str
    parent: Node
    child: Node
    sign: int


class Network:
    """Each of the `roots` has six unknowns, the `ground` none, and the `steps` lead from these to every other node.

    A node is kept at each `loaded` point of a link.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        bars: Mapping[str, Sequence[Bar]],
        bearings: Mapping[str, Joint],
        loaded: Sequence[tuple[str, Floats]] = (),
    ) -> None:
        frames = {link: _Frame(link, bars.get(link, ())) for link in mechanism.links}
        self.seats = {
            name: tuple(frames[joint.links[i]].keep(joint.frames[i][:3, 3], f"bearing {name}") for i in (0, 1))
            for name, joint in bearings.items()
        }
        self.strut_ends = {
            strut.name: tuple(frames[strut.links[i]].keep(strut.at[i], f"strut {strut.name}") for i in (0, 1))
            for strut in mechanism.struts
        }
        self.loaded = [frames[link].keep(point, "a load") for link, point in loaded]
        self.beams = [beam for frame in frames.values() for beam in frame.beams()]
        nodes = [node for frame in frames.values() for node in frame.graph]
        # The base comes first, so the ground is the root of its tree.
        (self.ground, *self.roots), self.steps = _forest(nodes, self.seats)


class _Frame:
    """The bars of one link, as a graph whose edges carry flexibilities."""

    def __init__(self, link: str, bars: Sequence[Bar]) -> None:
        self.link, self.rigid = link, not bars
        self.points: list[Floats] = []
        self.kept: set[Node] = set()
        self.graph: nx.MultiGraph = nx.MultiGraph()
        self.graph.add_node((link, 0))
        ends = np.array([end for bar in bars for end in (bar.start, bar.end)] or np.zeros((1, 3)))
        self.origin, self.reach = ends.mean(axis=0), SAME_POINT * np.ptp(ends, axis=0).max()
        for number, bar in enumerate(bars, 1):
            start, end = self._add(bar.start), self._add(bar.end)
            if start == end:
                raise InputError(f"link {link}: bar {number} has no length")
            self.graph.add_edge(start, end, flexibility=bar.flexibility(self.origin))
        if not nx.is_connected(self.graph):
            raise InputError(f"link {link}: its bars do not hang together; bars are joined only where their ends meet")

    def keep(self, point: Floats, what: str) -> Node:
        """The node at this point, which `beams` then leaves in place."""
        node = (self.link, 0) if self.rigid else self._find(point)
        if node is None:
            place = ", ".join(f"{coordinate:z.7g}" for coordinate in point)
            raise InputError(f"link {self.link}: {what} is at ({place}), where no bar ends")
        self.kept.add(node)
        return node

    def beams(self) -> list[Beam]:
        """The beams left once every mere corner is removed: bars in series add their flexibilities."""
        for node in list(self.graph):
            if node not in self.kept and self.graph.degree(node) == len(self.graph[node]) == 2:
                (_, before, one), (_, after, other) = self.graph.edges(node, data="flexibility")
                self.graph.remove_node(node)
                self.graph.add_edge(before, after, flexibility=one + other)
        edges = self.graph.edges(data="flexibility")
        return [Beam((start, end), self.origin, np.linalg.inv(flexibility)) for start, end, flexibility in edges]

    def _find(self, point: Floats) -> Node | None:
        near = (number for number, known in enumerate(self.points) if math.dist(point, known) <= self.reach)
        return next(((self.link, number) for number in near), None)

    def _add(self, point: Floats) -> Node:
        if node := self._find(point):
            return node
        self.points.append(point)
        return self.link, len(self.points) - 1


def _forest(nodes: list[Node], seats: Mapping[str, tuple[Node, ...]]) -> tuple[list[Node], list[Step]]:
    """One root for each group of nodes that bearings join, and the steps from the roots outwards."""
    graph: nx.MultiGraph = nx.MultiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((*ends, name, {}) for name, ends in seats.items())
    if not nx.is_forest(graph):
        names = ", ".join(name for _, _, name in nx.find_cycle(graph))
        raise InputError(f"bearings {names} close a loop with no bar in it; give bars to a link between them")
    roots = [next(node for node in nodes if node in tree) for tree in nx.connected_components(graph)]
    steps = [
        Step(name, parent, child, 1 if child == seats[name][1] else -1)
        for root in roots
        for parent, child, name in nx.edge_bfs(graph, root)
    ]
    return roots, steps
