"""The elastic analysis against beam formulas and a textbook finite-element model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, null_space
from scipy.spatial.transform import Rotation

from homotopy import InputError
from systems.elastic import Bar, Bearing, Deviation, Load, Section, Structure, analyze
from systems.files import load
from systems.kinematics import inverse, joint_motion, link_poses, place
from systems.mechanism import Joint, Mechanism, Strut

ROD = Section(0.2, 2.1e5, 8.1e4)
BENDING = 2.1e5 * np.pi * 0.2**4 / 64
TWISTING = 8.1e4 * np.pi * 0.2**4 / 32
STRETCHING = 2.1e5 * np.pi * 0.2**2 / 4
X, Y, Z = np.eye(3)
HINGE = Mechanism(
    name="hinge",
    base="base",
    output="arm",
    inputs=("j",),
    joints=(Joint.between("j", "R", ("base", "arm"), at=(0, 0, 0), axis=Z),),
)
AS_DRAWN = {"base": np.eye(4), "arm": np.eye(4)}
LEVER = Structure(HINGE, {"arm": ROD.bars((0, 0, 0), 2 * X)})


def beam_stiffness(start, end):
    """The 12×12 matrix of Przemieniecki, over (displacement, rotation) at each end, in global axes."""
    length, local = np.linalg.norm(end - start), np.zeros((12, 12))
    for index, rigidity in ((0, STRETCHING), (3, TWISTING)):
        local[index::6, index::6] = rigidity / length * np.array([[1, -1], [-1, 1]])
    hermite = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    for indices, arm in (([1, 5, 7, 11], length), ([2, 4, 8, 10], -length)):
        local[np.ix_(indices, indices)] = BENDING / length**3 * hermite * np.outer([1, arm] * 2, [1, arm] * 2)
    along = (end - start) / length
    across = null_space([along])[:, 0]
    axes = block_diag(*[[along, across, np.cross(along, across)]] * 4)
    return axes.T @ local @ axes


def finite_elements(structure, poses, deviations, loads, held):
    """For each bearing: the force and moment on its second link, and the shift and turn of that seat.

    Every bar end is a node, and Lagrange multipliers tie the seats together.
    """
    size, nodes = 6 * 40, {}

    def node(link, point):
        if link == "base":
            return np.zeros((6, size))
        return np.eye(6, size, 6 * nodes.setdefault((link, *np.round(point, 6)), len(nodes)))

    stiffness, constraints, gaps, seats = np.zeros((size, size)), [], [], {}
    for link, bars in structure.bars.items():
        for bar in bars:
            ends = np.vstack([node(link, bar.start), node(link, bar.end)])
            stiffness += ends.T @ beam_stiffness(place(poses[link], bar.start), place(poses[link], bar.end)) @ ends
    for name, joint in structure.joints.items():
        first, second = (poses[link] @ frame for link, frame in zip(joint.links, joint.frames, strict=True))
        one, other = (node(link, frame[:3, 3]) for link, frame in zip(joint.links, joint.frames, strict=True))
        lever = np.eye(6)
        lever[:3, 3:] = np.cross(np.eye(3), first[:3, 3] - second[:3, 3])
        turn, slide, pin = np.r_[0, 0, 0, first[:3, 2]], np.r_[first[:3, 2], 0, 0, 0], np.r_[0, 0, 0, second[:3, 2]]
        free = {"R": [turn], "P": [slide], "C": [turn, slide], "U": [turn, pin], "S": np.eye(6)[3:]}[joint.type]
        tied = np.eye(6) if name in held else null_space(free).T
        off = np.zeros((2, 6))
        for each in (each for each in deviations if each.bearing == name):
            side = joint.links.index(each.link)
            axes = (first, second)[side][:3, :3]
            off[side] += np.r_[axes @ each.shift, axes @ np.radians(each.tilt)]
        seats[name] = slice(len(gaps), len(gaps) + len(tied)), tied, other, off[1]
        constraints += list(tied @ (other - lever @ one))
        gaps += list(tied @ (lever @ off[0] - off[1]))
    forces = sum(np.r_[each.force, each.moment] @ node(each.link, each.at) for each in loads)
    used = 6 * len(nodes)
    ties = np.array(constraints)[:, :used]
    matrix = np.block([[stiffness[:used, :used], -ties.T], [ties, np.zeros((len(gaps), len(gaps)))]])
    motion, multipliers = np.split(np.linalg.solve(matrix, np.r_[forces[:used], gaps]), [used])
    return {
        name: (multipliers[rows] @ tied, other[:, :used] @ motion + off)
        for name, (rows, tied, other, off) in seats.items()
    }


def random_pose(random, distance=0.0):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_quat(random.normal(size=4)).as_matrix(), random.normal(size=3) + distance
    return pose


def tangle(random, distance=0.0):
    """Three moving links with every type of joint, a joint on two bearings, corners and a closed ring of bars."""
    poses = {"base": np.eye(4)} | {link: random_pose(random, distance) for link in "abc"}
    values = {"R": 70, "P": 0.4, "C": [-50, 0.3], "U": [20, 110], "S": [10, -40, 65]}
    pairs = {"R": ("base", "a"), "P": ("b", "a"), "C": ("b", "c"), "U": ("c", "base"), "S": ("a", "c")}
    joints = []
    for kind, links in pairs.items():
        frame = random_pose(random, distance)
        moved = frame @ joint_motion(Joint(kind, kind, links, (frame, frame)), values[kind])
        joints.append(Joint(kind, kind, links, (inverse(poses[links[0]]) @ frame, inverse(poses[links[1]]) @ moved)))
    mechanism = Mechanism(name="tangle", base="base", output="c", inputs=("R",), joints=tuple(joints))
    bearings = [Bearing("near", "R", 0.5), Bearing("far", "R", -1.0)]
    seats = {link: [] for link in poses}
    for joint in joints:
        for link, frame in zip(joint.links, joint.frames, strict=True):
            seats[link] += [place(frame, offset * Z) for offset in ((0.5, -1.0) if joint.type == "R" else (0,))]
    bars = {link: ROD.bars(*seats[link], *random.normal(size=(3, 3)), seats[link][0]) for link in "abc"}
    return Structure(mechanism, bars, bearings=bearings), poses


def random_actions(random, structure):
    deviations = [
        Deviation(name, link, shift=random.normal(size=3) * 1e-3, tilt=random.normal(size=3) * 0.05)
        for name, joint in structure.joints.items()
        for link in joint.links
    ]
    force, moment = random.normal(size=(2, 3)) * 0.01
    return deviations, [Load("b", structure.bars["b"][-2].start, force=force, moment=moment)]


@pytest.mark.parametrize("seed", range(3))
def test_every_joint_type_and_deviation_against_finite_elements(seed):
    random = np.random.default_rng(seed)
    structure, poses = tangle(random)
    deviations, loads = random_actions(random, structure)
    state = analyze(structure, poses, deviations=deviations, loads=loads)
    assert (state.indeterminacy, state.mobility) == (6 + 5 + 5 + 4 + 4 + 3 - 18, 0)
    for name, (wrench, motion) in finite_elements(structure, poses, deviations, loads, {"near"}).items():
        bearing = state.bearings[name]
        shift, tilt = bearing.displacement()
        assert_allclose(np.ravel(bearing.reaction()), wrench, atol=1e-9)
        assert_allclose(np.r_[shift, np.radians(tilt)], motion, atol=1e-9)
        assert_allclose(bearing.reaction(bearing.links[0]).force, -wrench[:3], atol=1e-9)
        axes = (poses[bearing.links[1]] @ structure.joints[name].frames[1])[:3, :3]
        assert_allclose(bearing.reaction(local=True), wrench.reshape(2, 3) @ axes, atol=1e-9)


def test_a_structure_far_from_the_origin_loses_no_accuracy():
    reactions = []
    for distance in (0, 1e5):
        random = np.random.default_rng(5)
        structure, poses = tangle(random, distance)
        state = analyze(structure, poses, deviations=random_actions(random, structure)[0])
        reactions.append([bearing.reaction() for bearing in state.bearings.values()])
    assert_allclose(*reactions, atol=1e-8)


def test_shaft_in_two_bearings_twists_and_bends_as_the_formulas_say():
    shaft = Structure(HINGE, {"arm": ROD.bars(-Z, 2 * Z)}, bearings=[Bearing("a", "j", -1), Bearing("b", "j", 2)])
    state = analyze(shaft, AS_DRAWN, torques={"b": 5}, deviations=[Deviation("b", "base", shift=0.01 * X)])
    force, twist = 12 * BENDING * 0.01 / 3**3, 5 * 3 / TWISTING
    assert_allclose(state.bearings["a"].reaction(), [-force * X, -1.5 * force * Y - 5 * Z], atol=1e-12)
    assert_allclose([state.bearings[name].travel for name in "ab"], [0, np.degrees(twist)])
    assert_allclose(state.energy, (force * 0.01 + 5 * twist) / 2)
    assert (state.indeterminacy, state.equations) == (5, 1)


def test_a_long_strut_bends_a_cantilever():
    prop = Strut.between("prop", ("base", "arm"), at=[(2, 0, -3), (2, 0, 0)], length=3)
    mechanism = Mechanism(name="propped", base="base", output="arm", inputs=("j",), joints=HINGE.joints, struts=(prop,))
    state = analyze(Structure.of_straight_bars(mechanism, ROD), AS_DRAWN, length_errors={"prop": 0.01})
    assert_allclose(state.tensions["prop"], -0.01 / (2**3 / (3 * BENDING) + 3 / STRETCHING))
    assert state.indeterminacy == 1


def test_a_rigid_platform_on_six_legs_is_determinate():
    random = np.random.default_rng(3)
    feet, tops, pose = random.normal(size=(6, 3)), random.normal(size=(6, 3)), random_pose(random)
    legs = [Strut.between(f"leg{i}", ("base", "top"), at=[feet[i], tops[i]], length=1) for i in range(6)]
    names = tuple(leg.name for leg in legs)
    mechanism = Mechanism(name="platform", base="base", output="top", inputs=names, struts=tuple(legs))
    structure = Structure(mechanism, {}, struts=dict.fromkeys(names, ROD))
    weight, poses = Load("top", X, force=-9 * Z), {"base": np.eye(4), "top": pose}
    state = analyze(structure, poses, loads=[weight], length_errors={"leg2": 0.1})
    along = np.array([place(pose, top) for top in tops]) - feet
    lines = np.hstack([along, np.cross(feet - place(pose, X), along)]) / np.linalg.norm(along, axis=1)[:, None]
    assert_allclose(list(state.tensions.values()), np.linalg.solve(lines.T, [0, 0, -9, 0, 0, 0]), rtol=1e-7)
    assert (state.indeterminacy, state.mobility) == (0, 0)


def bennett(angle):
    """The catalog's linkage by Bennett's law: tan(θ1/2) tan(θ2/2) = sin((β + α)/2) / sin((β - α)/2) = √3."""
    mechanism = load("bennett")
    second = 2 * np.degrees(np.arctan(np.sqrt(3) / np.tan(np.radians(angle / 2))))
    poses = link_poses(mechanism, {"j1": angle, "j2": second, "j3": -angle})
    return Structure.of_straight_bars(mechanism, Section(20, 2.1e5, 8.1e4)), poses, second


def test_bennett_linkage_passes_a_torque_by_virtual_work():
    structure, poses, _ = bennett(50)
    state = analyze(structure, poses, torques={"j2": 1000})
    ratio = (bennett(50.001)[2] - bennett(49.999)[2]) / 0.002
    assert_allclose(state.bearings["j1"].reaction(local=True).moment[2], -1000 * ratio, rtol=1e-7)
    assert (state.indeterminacy, state.mobility) == (3, 0)


def test_a_free_motion_changes_no_reaction_and_bears_no_load():
    structure, poses, _ = bennett(50)
    error = [Deviation("j2", "link2", shift=(-0.1, 0, 0))]
    locked, free = (analyze(structure, poses, deviations=error, held=held) for held in (None, []))
    assert (free.indeterminacy, free.mobility) == (3, 1)
    assert np.linalg.norm(free.bearings["j3"].reaction().force) > 1
    assert_allclose(free.bearings["j3"].reaction(), locked.bearings["j3"].reaction(), atol=1e-5)
    with pytest.raises(InputError, match="free motion"):
        analyze(structure, poses, torques={"j2": 1}, held=[])


def stiff_and_soft():
    bars = [Bar((0, 0, 0), X, ROD), Bar(X, 2 * X, Section(0.2, 1e22, 1e22))]
    return analyze(Structure(HINGE, {"arm": bars}), AS_DRAWN, loads=[Load("arm", X, force=Y)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Section(0, 1, 1), "diameter must be a positive number"),
        (lambda: Structure(HINGE, {"arn": []}), "did you mean 'arm'"),
        (lambda: Structure(HINGE, {"base": ROD.bars(X, Y)}), "rigid"),
        (lambda: Structure(HINGE, {"arm": ROD.bars(X, Y)}), r"bearing j is at \(0, 0, 0\), where no bar ends"),
        (lambda: Structure(HINGE, {"arm": ROD.bars(X, X)}), "no length"),
        (lambda: Structure(HINGE, {"arm": ROD.bars(0 * X, X) + ROD.bars(Y, Z)}), "do not hang together"),
        (lambda: Structure(HINGE, {}, bearings=[Bearing("a", "j"), Bearing("b", "j", 1)]), "loop with no bar"),
        (lambda: Structure(HINGE, {}, bearings=[Bearing("a", "j"), Bearing("a", "j", 1)]), "name of its own"),
        (lambda: Structure(load("dietmaier"), {}), "give it a Section"),
        (lambda: analyze(LEVER, {"base": np.eye(4)}), "'arm' has none"),
        (lambda: analyze(LEVER, AS_DRAWN | {"arm": np.eye(4) + np.eye(4, k=3)}), "do not assemble"),
        (lambda: analyze(LEVER, AS_DRAWN, torques={"j": 1}), "is held"),
        (lambda: analyze(LEVER, AS_DRAWN, torques={"j": [1, 2]}, held=[]), "must be 1 number"),
        (lambda: analyze(LEVER, AS_DRAWN, held=["k"]), "no bearing or joint is named 'k'"),
        (lambda: analyze(LEVER, AS_DRAWN, deviations=[Deviation("j", "leg")]), "not 'leg'"),
        (lambda: analyze(LEVER, AS_DRAWN, deviations=[Deviation("j", "arm", shift=0.1)]), "three numbers"),
        (lambda: analyze(LEVER, AS_DRAWN, loads=[Load("arm", X, force=Y)]), "where no bar ends"),
        (lambda: analyze(LEVER, AS_DRAWN).bearings["j"].reaction("leg"), "not 'leg'"),
        (lambda: analyze(LEVER, AS_DRAWN, deviations=Deviation("j", "arm")), "must be a list of Deviation"),
        (lambda: analyze(LEVER, AS_DRAWN, torques=5), "must be a dict"),
        (stiff_and_soft, "far stiffer"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
