"""A structure at one configuration: where its bearings and struts are, and how far they overconstrain it."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError
from homotopy.arrays import Floats
from systems.elastic.plucker import FREEDOMS, twist_transform
from systems.elastic.structure import Structure
from systems.geometry.arrays import check_rigid, real
from systems.geometry.displacements import place, translation
from systems.kinematics import closure_gap, strut_lengths
from systems.tolerances import RANK_GAP, SAME_POINT


class Placement:
    """Everything is in the base's axes about `origin`, amid the structure: far away, Plücker coordinates lose digits.

    `freedoms` has a unit twist in each column, and none for a held bearing. `lines` has a unit force along each strut.
    """

    def __init__(self, structure: Structure, poses: Mapping[str, ArrayLike], held: Collection[str]) -> None:
        given, struts = _assembled(structure, poses), structure.mechanism.struts
        points = [
            place(given[link], end)
            for link, bars in structure.bars.items()
            for bar in bars
            for end in (bar.start, bar.end)
        ]
        points += [place(given[strut.links[i]], strut.at[i]) for strut in struts for i in (0, 1)]
        points += [(given[joint.links[0]] @ joint.frames[0])[:3, 3] for joint in structure.joints.values()]
        self.origin, self.size = np.mean(points, axis=0), float(np.ptp(points, axis=0).max()) or 1.0
        self.twist_units = np.repeat([1.0, self.size], 3)
        """Units for the coordinates of a twist in which rotations and displacements are of one order."""
        self.poses = {link: translation(-self.origin) @ pose for link, pose in given.items()}
        self.seats, self.freedoms, self.lines = {}, {}, {}
        for name, joint in structure.joints.items():
            self.seats[name] = tuple(self.poses[joint.links[i]] @ joint.frames[i] for i in (0, 1))
            twists = [twist_transform(self.seats[name][side])[:, index] for side, index in FREEDOMS[joint.type]]
            self.freedoms[name] = np.zeros((6, 0)) if name in held else np.column_stack(twists)
        self.lengths = strut_lengths(structure.mechanism, given)
        for strut in struts:
            start, end = (place(self.poses[link], at) for link, at in zip(strut.links, strut.at, strict=True))
            self.lines[strut.name] = np.concatenate([np.cross(start, end), end - start]) / self.lengths[strut.name]

    def indeterminacy_and_mobility(self, structure: Structure) -> tuple[int, int]:
        """How many reactions the links' equilibrium leaves open, and how many free motions the links have.

        Both come from the rank of the equilibrium equations: a count alone is wrong for special geometry.
        """
        mechanism, units = structure.mechanism, self.twist_units
        reactions = [(strut.links, self.lines[strut.name] * units / self.size) for strut in mechanism.struts]
        for name, joint in structure.joints.items():
            # A bearing carries the wrenches that do no work on its freedoms.
            twists = self.freedoms[name] / units[:, None]
            wrenches = np.linalg.qr(twists, mode="complete").Q.T[twists.shape[1] :]
            reactions += [(joint.links, wrench) for wrench in wrenches]
        equilibrium = np.zeros((len(reactions), len(mechanism.links), 6))
        for row, (links, wrench) in zip(equilibrium, reactions, strict=True):
            row[[mechanism.links.index(link) for link in links]] = -wrench, wrench
        moving = equilibrium[:, 1:].reshape(len(reactions), -1)
        rank = int(np.linalg.matrix_rank(moving, rtol=RANK_GAP))
        return moving.shape[0] - rank, moving.shape[1] - rank


def _assembled(structure: Structure, poses: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    mechanism, checked = structure.mechanism, {}
    if not isinstance(poses, Mapping):
        raise InputError("poses must map each link to its 4×4 pose, as the `poses` of an assembly do")
    for link in mechanism.links:
        if link not in poses:
            raise InputError(f"poses: link {link!r} has none")
        checked[link] = real(poses[link], f"the pose of {link}")
        if checked[link].shape != (4, 4):
            raise InputError(f"the pose of {link} must be a 4×4 matrix")
        check_rigid(checked[link])
    legs = {name: length for name, length in strut_lengths(mechanism, checked).items() if name in mechanism.inputs}
    if (gap := closure_gap(mechanism, checked, legs)) > SAME_POINT:
        raise InputError(f"the poses do not assemble the mechanism: a joint or strut is open by {gap:.2g}")
    for name, length in legs.items():
        if length < SAME_POINT * mechanism.length_scale:
            raise InputError(f"strut {name} has no length at these poses")
    return checked
