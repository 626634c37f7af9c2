"""The two published 7R formulations, against the default one and against planted configurations."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import homotopy
import modes
import systems
from modes.solving import seven_r
from systems.formulations.chains import SixTurns
from systems.formulations.dual_quaternions import IntermediateAngles
from systems.formulations.kinematic_mapping import mappings
from systems.formulations.model import Model
from systems.geometry.displacements import screw_x, screw_z

both = pytest.mark.parametrize("formulation", ["dual-quaternions", "kinematic-mapping"])


def table(result):
    found = [*result.assemblies, *result.complex_solutions]
    return np.array([[*solution.joints.values()] for solution in found], complex).reshape(-1, 7)


def gaps(rows, others):
    offsets = rows[:, None] - others
    return np.hypot((offsets.real + 180) % 360 - 180, offsets.imag).max(axis=2)


def agreeing(mechanism, at, formulation, seed=0):
    """The formulation's answer, once it is found to be the default one's."""
    result = modes.assemble(mechanism, at, formulation=formulation, seed=seed, threads=1)
    default = modes.assemble(mechanism, at, threads=1)
    assert result.complete and default.complete
    assert result.formulation == formulation
    assert (result.isolated, len(result.assemblies)) == (default.isolated, len(default.assemblies))
    assert (gaps(table(default), table(result)).min(axis=1, initial=np.inf) < 1e-7).all()
    assert [a.multiplicity for a in result.assemblies] == [a.multiplicity for a in default.assemblies]
    assert [f.dimension for f in result.families] == [f.dimension for f in default.families]
    return result


def planted(rng, special):
    """A loop that closes at known angles, with its joints in any order and direction."""
    angles, pose, frames = rng.uniform(-180, 180, 7), np.eye(4), []
    if special:
        angles[[0, 1, 3, 4]] = rng.permutation([180, 90, -90, 0])
    for k in range(7):
        frames.append(pose)
        twist = (0, 90, 70, -90, 50, 90, 0)[k] if special else rng.uniform(20, 160)
        pose = pose @ screw_z(rng.uniform(-180, 180), rng.uniform(-1, 1)) @ screw_x(twist, rng.uniform(0.5, 2))
    joints = []
    for k in rng.permutation(7):
        links = (f"link{k}", f"link{(k + 1) % 7}")[:: rng.choice([1, -1])]
        joints.append(systems.Joint(f"j{k}", "R", links, (frames[k], frames[k] @ screw_z(angles[k]))))
    mechanism = systems.Mechanism(name="planted", base="link0", output="link3", inputs=("j0",), joints=tuple(joints))
    return mechanism, {joint.name: angles[int(joint.name[1])] for joint in joints}


@both
@pytest.mark.parametrize(
    ("name", "at", "isolated", "real"),
    [
        ("general-7r", {"j1": 30}, 16, 4),
        ("mammadov-7r", {"j1": 30}, 16, 0),
        ("sixteen-real-7r", {"j7": 0}, 16, 16),
        ("sarrus-7r", {"j7": 45}, 12, 8),
        ("sarrus-7r", {"j3": 50}, 8, 6),
        ("sarrus-7r", {"j2": 0}, 0, 0),
        ("wrist-7r", {"j7": 0}, 8, 8),
    ],
)
def test_catalog(formulation, name, at, isolated, real):
    result = agreeing(systems.load(name), at, formulation)
    assert (result.isolated, len(result.assemblies)) == (isolated, real)


@both
@pytest.mark.parametrize("held", range(7))
def test_planted_configuration_with_any_joint_held(formulation, held):
    mechanism, angles = planted(np.random.default_rng(held), special=held % 2)
    result = agreeing(mechanism, {f"j{held}": angles[f"j{held}"]}, formulation, seed=held)
    assert gaps(table(result), np.array([[*angles.values()]])).min() < 1e-8


@both
def test_transition_is_a_triple_root(formulation):
    result = agreeing(systems.load("sarrus-7r"), {"j7": 0}, formulation)
    (triple,) = (assembly for assembly in result.assemblies if assembly.multiplicity > 1)
    assert triple.multiplicity == 3
    assert [*triple.joints.values()] == approx([180, 0, 0, 0, 180, 0, 0], abs=1e-7)


def test_his_system_has_1024_paths_and_false_roots():
    model = Model(systems.load("general-7r"), {"j1": 30})
    form = IntermediateAngles.generic(SixTurns.of(model, "his"), np.random.default_rng(0))
    result = homotopy.solve(form.system, threads=1)
    assert (len(form.system.equations), len(form.system.variables), result.paths.total) == (16, 16, 1024)
    closing = homotopy.Evaluator(model.system).vanishes(form.to_points(result.points), error=1e-9)
    assert closing.sum() == 2 * 16 < len(closing)


def test_derived_coefficients_are_the_printed_ones():
    """C(1,1), C(1,3), C(1,5) and C(1,7) of his equation (17), with the input at zero."""
    twists = np.array([15, 25, 20, 35, -15, 50])
    loop = SixTurns(np.array([screw_x(twist, 1) for twist in twists]), np.arange(6), np.ones(6), np.ones(6))
    (c1, c2, *_, c7), (s1, s2, *_, s7) = np.cos(np.radians(twists / 2)), np.sin(np.radians(twists / 2))
    first_row = IntermediateAngles(loop, screw_x(twists[-1])).coefficients[0]
    assert first_row[:8:2] == approx([c7 * c1 * c2, -c7 * s1 * s2, -s7 * c1 * s2, -s7 * s1 * c2])


def test_kinematic_mapping_has_32_paths_and_removes_the_exceptional_ones():
    loop = SixTurns.of(Model(systems.load("general-7r"), {"j1": 30}), "theirs")
    cuts = mappings(loop, np.random.default_rng(0))
    assert len(cuts) == 3
    for cut in cuts:
        result = homotopy.solve(cut.system, start="multi-homogeneous", threads=1)
        assert (result.paths.total, result.paths.regular, result.paths.infinite) == (32, 16, 16)


@pytest.mark.parametrize(
    ("name", "at", "lose", "note"),
    [
        ("general-7r", {"j1": 30}, lambda r: replace(r, solutions=r.solutions[1:]), "misses 1 isolated"),
        ("sarrus-7r", {"j7": 45}, lambda r: replace(r, nonisolated=()), "misses a curve"),
    ],
)
def test_a_lost_root_is_reported(monkeypatch, name, at, lose, note):
    monkeypatch.setattr(seven_r, "solve", lambda *args, **options: lose(homotopy.solve(*args, **options)))
    result = modes.assemble(systems.load(name), at, formulation="kinematic-mapping", threads=1)
    assert not result.complete
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(("name", "angle", "dimension"), [("wrist-7r", 0, "j4.a"), ("sarrus-7r", 45, "j3.alpha")])
def test_nearly_special_geometry_gives_all_16_or_says_so(name, angle, dimension):
    mechanism = systems.load(name).vary({dimension: 1e-9})
    result = modes.assemble(mechanism, {"j7": angle}, formulation="kinematic-mapping", threads=1)
    assert result.isolated == 16 if result.complete else result.notes


@both
@pytest.mark.parametrize(
    ("mechanism", "at", "reason"),
    [
        (systems.load("rccc"), {"j1": 0}, "has 1 R, 3 C"),
        (systems.load("bricard"), {"j1": 0}, "has 6 R"),
        (systems.load("rrprrpr"), {"j1": 0}, "2 P"),
        (systems.load("watt"), {}, "do not form one loop"),
        (systems.load("general-7r"), {}, "one joint held, not 0"),
        (systems.load("general-7r"), {"j1": 0, "j2": 0}, "one joint held, not 2"),
        (systems.Mechanism.from_loop([("R", 1, 0, 0)] * 7), {"j1": 10}, "a planar one"),
        (systems.Mechanism.from_loop([("R", 0, 40, 0)] * 7), {"j1": 10}, "a spherical one"),
    ],
)
def test_other_mechanisms_are_refused(formulation, mechanism, at, reason):
    with pytest.raises(homotopy.InputError, match=f"{formulation} needs .*{reason}"):
        modes.assemble(mechanism, at, formulation=formulation)


def test_a_loop_without_a_regular_cut_is_refused():
    # Four successive axes meet in one point.
    with pytest.raises(homotopy.InputError, match="degenerates here"):
        modes.assemble(systems.load("wrist-7r"), {"j2": 37}, formulation="kinematic-mapping")
