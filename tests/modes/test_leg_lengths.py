"""A sliding leg never passes through zero length, also with its U joint held. All against closed forms."""

import numpy as np
import pytest

import modes
from homotopy.errors import InputError
from systems import Mechanism

X, Y, Z, ORIGIN = [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]
ALONG, BACK = {"u": [0, 0]}, {"u": [0, 180]}


def on_a_leg(eye, *others, sense=1, foot=0.0):
    """A U-P-S leg along x from `foot` to a ball at `eye` on the link top, which the other joints carry."""
    joints = [
        ("u", "U", ["base", "cylinder"], [foot, 0, 0], [Y, Z]),
        ("k", "P", ["cylinder", "rod"], [foot, 0, 0], [sense, 0, 0]),
        ("eye", "S", ["rod", "top"], [eye, 0, 0]),
        *others,
    ]
    entries = [dict(zip(("name", "type", "links", "at", "axis"), joint, strict=False)) for joint in joints]
    return Mechanism.from_dict({"joints": entries, "output": "top"})


def crank(centre, radius, **keys):
    """The ball goes round a circle about a point of the leg's line."""
    return on_a_leg(centre + radius, ("hinge", "R", ["base", "top"], [centre, 0, 0], Z), **keys)


def two_link_arm(shoulder, upper, lower):
    """The ball is on a planar arm, drawn stretched out along the leg's line."""
    return on_a_leg(
        shoulder + upper + lower,
        ("shoulder", "R", ["base", "arm"], [shoulder, 0, 0], Z),
        ("elbow", "R", ["arm", "top"], [shoulder + upper, 0, 0], Z),
    )


def lengths(configurations, drawn, sense=1):
    return sorted(drawn + sense * each.joints["k"] for each in configurations)


@pytest.mark.parametrize("formulation", ["angles", "study"])
@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("centre", "at", "expected"), [(1, ALONG, [4]), (1, BACK, [2]), (5, ALONG, [2, 8]), (5, BACK, [])]
)
def test_a_held_leg_meets_a_circle_only_ahead_of_its_foot(centre, at, expected, sense, formulation):
    result = modes.assemble(crank(centre, 3, sense=sense), at, formulation=formulation)
    assert result.complete
    assert lengths(result.assemblies, centre + 3, sense) == pytest.approx(expected)
    assert result.isolated == len(expected)
    assert result.mobility.actual == (1 if expected else None)
    assert any("k through zero length" in note for note in result.notes) == (len(expected) < 2)


def test_a_length_of_zero_is_kept():
    assert lengths(modes.assemble(crank(3, 3), ALONG).assemblies, 6) == pytest.approx([0, 6])


def test_complex_lengths_have_no_sign_and_are_counted():
    # Turned by 150°, the leg's line passes the circle's centre at 2.5, behind the foot.
    result = modes.assemble(crank(5, 2), {"u": [0, 150]})
    assert (result.complete, len(result.assemblies), result.isolated) == (True, 0, 2)
    found = sorted((7 + each.joints["k"] for each in result.complex_solutions), key=np.imag)
    assert found == pytest.approx(5 * np.cos(np.radians(150)) + np.array([-1.5j, 1.5j]))


def test_many_values_agree_with_the_free_leg():
    mechanism, angles = crank(1, 3), np.arange(-170.0, 180, 40)
    results = modes.assemble_many(mechanism, [{"u": [0, angle]} for angle in angles])
    for angle, result in zip(np.radians(angles), results, strict=True):
        assert lengths(result.assemblies, 4) == pytest.approx([np.cos(angle) + np.sqrt(9 - np.sin(angle) ** 2)])
        (held,) = result.assemblies
        free = modes.assemble(mechanism, {"hinge": held.joints["hinge"]}).assemblies
        assert lengths(free, 4) == pytest.approx(lengths([held, held], 4))


def test_a_held_slide_through_zero_is_refused_with_the_u_joint_held_too():
    mechanism, message = two_link_arm(1, 2, 1), "through zero length; k must be at least -4"
    with pytest.raises(InputError, match=message):
        modes.assemble(mechanism, ALONG | {"k": -5})
    with pytest.raises(InputError, match=message):
        modes.sweep(mechanism, "k", [0, -5], at=ALONG)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shoulder", "at", "reaches"),
    [(1, ALONG, [(2, 4)]), (5, BACK, []), (2.98, BACK, [(0, 0.02)]), (5, ALONG, [(2, 4), (6, 8)])],
)
def test_a_self_motion_is_shown_where_the_leg_has_a_length(shoulder, at, reaches, seed):
    # The arm's tip runs along the line from 1 to 3 either side of the shoulder, all on one complex curve.
    result = modes.assemble(two_link_arm(shoulder, 2, 1), at, seed=seed)
    assert result.complete and not result.assemblies
    assert len(result.families) == len(reaches)
    for family, (least, most) in zip(result.families, reaches, strict=True):
        assert least - 1e-9 <= shoulder + 3 + family.joints["k"] <= most + 1e-9
        assert family.residual < 1e-10


def test_tracks_end_where_the_leg_has_no_length():
    angles = np.arange(-177.5, 180, 5)
    result = modes.sweep(two_link_arm(0.5, 1, 2), "shoulder", angles, at=ALONG)
    assert result.complete
    assert not result.limits
    # Of the two slider-crank positions, the one behind the foot never comes out ahead of it.
    expected = 0.5 + np.cos(np.radians(angles)) + np.sqrt(4 - np.sin(np.radians(angles)) ** 2)
    assert 3.5 + result.joint("k") == pytest.approx(expected[None])

    result = modes.sweep(two_link_arm(2, 1, 2), "shoulder", angles, at=ALONG)
    assert result.complete
    near = 2 + np.cos(np.radians(angles)) - np.sqrt(4 - np.sin(np.radians(angles)) ** 2)
    short = min(result.tracks, key=len)
    assert short.values.tolist() == angles[near > 0].tolist()
    assert 5 + short.joints["k"][:, 0] == pytest.approx(near[near > 0])


def test_limits_behind_the_foot_are_not_listed():
    # The upper arm rocks by 30° about each direction of the line.
    result = modes.sweep(two_link_arm(0, 2, 1), "shoulder", np.arange(-85.0, 270, 10), at=ALONG)
    assert result.complete and len(result.tracks) == 2
    assert sorted(limit.span[0] for limit in result.limits) == pytest.approx([-30, 30])


def test_a_sweep_lists_no_surface_behind_the_foot():
    mechanism = on_a_leg(
        8,
        ("shoulder", "R", ["base", "arm"], [5, 0, 0], Z),
        ("elbow", "R", ["arm", "hand"], [6, 0, 0], Z),
        ("wrist", "R", ["hand", "top"], [7.3, 0, 0], Z),
    )
    ahead, behind = (modes.sweep(mechanism, "shoulder", [0, 10], at=at) for at in (ALONG, BACK))
    assert ahead.complete and behind.complete
    assert (len(ahead.families), len(behind.families)) == (1, 0)


def test_a_leg_between_two_u_joints_is_an_ordinary_chain():
    # It passes on a torque about its line, so it is no strut: its slide takes any value, free or held.
    joints = [
        {"name": "u", "type": "U", "links": ["base", "cylinder"], "at": ORIGIN, "axis": [Y, Z]},
        {"name": "k", "type": "P", "links": ["cylinder", "rod"], "at": ORIGIN, "axis": X},
        {"name": "v", "type": "U", "links": ["rod", "top"], "at": [4, 0, 0], "axis": [Z, Y]},
        {"name": "hinge", "type": "R", "links": ["base", "top"], "at": [1, 0, 0], "axis": Y},
    ]
    mechanism = Mechanism.from_dict({"joints": joints, "output": "top"})
    free = modes.assemble(mechanism, {"hinge": 90})
    assert sorted({round(4 + each.joints["k"], 9) for each in free.assemblies}) == pytest.approx([-(10**0.5), 10**0.5])
    held = modes.assemble(mechanism, {"k": -4 - 10**0.5})
    assert {round(each.joints["hinge"], 6) for each in held.assemblies} == {-90, 90}
