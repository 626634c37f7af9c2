"""Skeletons that can be compared with each other as the dimensions change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from homotopy.arrays import Floats
from systems.toolkit import ROOT, Constraint, Motion, Place, Skeleton, Span, inverse, rescaled


def comparable(skeleton: Skeleton, scale: float) -> Skeleton:
    """The nodes and constraints with lengths in units of `scale`, seen from the first joint. Links are left out.

    A skeleton's own scale and root depend on all of its dimensions, and the scale jumps where a length vanishes.
    """
    factor = skeleton.scale / scale
    view = inverse(skeleton.nodes[0].offset) if skeleton.nodes else np.eye(4)

    def seen(parent: int, frame: Floats) -> Floats:
        return rescaled(view @ frame if parent == ROOT else frame, factor)

    def moved(constraint: Constraint) -> Constraint:
        ends = tuple(Place(end.node, seen(*end)) for end in constraint.ends)
        return Span(ends, constraint.length * factor) if isinstance(constraint, Span) else type(constraint)(ends)

    nodes = tuple(
        node if node.motion is Motion.FREE else replace(node, offset=seen(node.parent, node.offset))
        for node in skeleton.nodes
    )
    constraints = tuple(map(moved, skeleton.constraints))
    return Skeleton(nodes=nodes, constraints=constraints, links={}, scale=scale, space=skeleton.space)
