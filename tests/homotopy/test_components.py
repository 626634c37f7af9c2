import numpy as np
import pytest

import homotopy

# Equations, (dimension, degree, multiplicity) of each component, and the number of isolated solutions.
VARIETIES = {
    "sphere": (["x^2 + y^2 + z^2 - 1"], [(2, 2, 1)], 0),
    "Whitney's umbrella": (["x^2 - y^2*z"], [(2, 3, 1)], 0),
    "twisted cubic": (["x*z - y^2", "y - z^2", "x - y*z"], [(1, 3, 1)], 0),
    "three axes": (["x*y", "x*z", "y*z"], [(1, 1, 1)] * 3, 0),
    "embedded point": (["x^2", "x*y"], [(1, 1, 1)], 0),
    "double parabola": (["a^2 - b", "c^2"], [(1, 2, 2)], 0),
    "triple circle and a line": (["(x^2 + y^2 - 1)^3*(x - 2)"], [(1, 1, 1), (1, 2, 3)], 0),
    "plane, line and point": (["z*(x - 1)*(x - 2)", "z*(x - 1)*(y - 3)", "z*(z - 1)"], [(1, 1, 1), (2, 1, 1)], 1),
    "cyclic-4": (["a+b+c+d", "a*b+b*c+c*d+d*a", "a*b*c+b*c*d+c*d*a+d*a*b", "a*b*c*d-1"], [(1, 2, 1)] * 2, 0),
    "badly scaled": (["(1e4*x - 1e-3*y^2)*(x - 1)", "(1e4*x - 1e-3*y^2)*(y - 2)"], [(1, 2, 1)], 1),
    "everything": (["x - x"], [(1, 1, 1)], 0),
    "nothing": (["x^2 - 2"], [], 2),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", VARIETIES)
def test_known_decompositions(name, seed):
    equations, components, isolated = VARIETIES[name]
    result = homotopy.decompose(equations, seed=seed)
    assert result.complete
    assert sorted((c.dimension, c.degree, c.multiplicity) for c in result.components) == components
    assert len(result.solutions) == isolated


def test_membership_and_sampling():
    system = homotopy.as_system(["(x^2 + y^2 - 25)^2*(x - 3)"], "x y")
    circle, line = homotopy.decompose(system).components
    points = {(0, 5): (True, False), (3, 7): (False, True), (3, 4): (True, True), (0, 5.001): (False, False)}
    assert {point: (circle.contains(point), line.contains(point)) for point in points} == points
    samples = circle.sample(5)
    np.testing.assert_allclose((samples**2).sum(axis=1), 25, atol=1e-9)
    assert len(np.unique(samples[:, 0].round(6))) == 5


def test_a_projective_curve_has_one_dimension_less():
    x, y, z = homotopy.variables("x y z")
    (conic,) = homotopy.decompose(homotopy.System([x * x + y * y - z * z], homogeneous=[[x, y, z]])).components
    assert (conic.dimension, conic.degree) == (1, 2)
    assert conic.contains([30, 40, 50])
    assert not conic.contains([30, 40, 51])
