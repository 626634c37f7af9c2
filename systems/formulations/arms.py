"""An arm whose tip is welded to a pose: a closed loop like any other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from homotopy import InputError
from homotopy.arrays import Floats
from systems.arrays import Frames
from systems.formulations.model import Model
from systems.geometry.displacements import inverse
from systems.mechanism import Mechanism
from systems.structure.building import build_skeleton
from systems.structure.reduction import reduced
from systems.structure.skeleton import ROOT, Place, Weld, rescaled

# In typical lengths. Further out, complex roots are lost to infinity, and a slider's real ones lose their digits.
_FARTHEST, _FARTHEST_WITH_SLIDER = 2e4, 1e6


class ArmModel(Model):
    """The arm with its output link at `target`, a rigid matrix in the frame of its base."""

    def __init__(self, arm: Mechanism, target: Floats) -> None:
        self.mechanism, self.held, self.legs, self.target = arm, {}, [], target
        chain = build_skeleton(arm, {}, ())
        goal = Place(ROOT, inverse(chain.root) @ rescaled(target, 1 / chain.scale))
        self.skeleton = reduced(replace(chain, constraints=(Weld((chain.links[arm.output], goal)),)))
        self.angular = self.skeleton.angular

    def misses(self, reached: Frames, targets: Frames) -> Floats:
        """How far each pose is from its target: radians, or a distance over the arm's typical length."""
        change = reached - targets
        angles = np.linalg.norm(change[..., :3, :3], axis=(-2, -1)) / np.sqrt(2)
        return np.maximum(angles, np.linalg.norm(change[..., :3, 3], axis=-1) / self.mechanism.length_scale)


def check_arm(arm: Mechanism) -> None:
    links = arm.links
    chain = len(links) == len(arm.joints) + 1 and all(j.links == links[k : k + 2] for k, j in enumerate(arm.joints))
    if arm.struts or not chain or arm.output != links[-1] or any(joint.type not in "RP" for joint in arm.joints):
        raise InputError(
            f"{arm.name} is no arm: that is a chain of R and P joints, listed from the base out to the output link"
        )


def check_targets(arm: Mechanism, targets: Floats) -> None:
    distances = np.linalg.norm(targets[:, :3, 3], axis=1) / arm.length_scale
    farthest = _FARTHEST_WITH_SLIDER if any(joint.type == "P" for joint in arm.joints) else _FARTHEST
    for k in np.flatnonzero(distances > farthest):
        raise InputError(
            f"{'the pose' if len(targets) == 1 else f'pose {k}'} is {distances[k]:.1e} times as far away as a typical "
            f"link of {arm.name} is long; are both in the same unit?"
        )
