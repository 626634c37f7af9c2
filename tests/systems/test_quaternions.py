"""The algebra against SciPy's rotations, matrix representations and the matrix exponential."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from homotopy import InputError, variables
from homotopy.algebra.expression import as_expression, evaluate
from systems.geometry import DualNumber, DualQuaternion, Quaternion

PAULI = np.array([[[1, 0], [0, 1]], [[0, -1j], [-1j, 0]], [[0, -1], [1, 0]], [[-1j, 0], [0, 1j]]])


@pytest.fixture
def random():
    return np.random.default_rng(1)


def complex_normal(random, *shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def two_by_two(quaternion):
    return np.tensordot(quaternion.components, PAULI, 1)


def four_by_four(dual_quaternion):
    primal, dual = two_by_two(dual_quaternion.primal), two_by_two(dual_quaternion.dual)
    return np.block([[primal, dual], [0 * primal, primal]])


def random_poses(random, count):
    poses = np.tile(np.eye(4), (count, 1, 1))
    poses[:, :3, :3] = Rotation.from_quat(random.normal(size=(count, 4))).as_matrix()
    poses[:, :3, 3] = random.normal(size=(count, 3))
    return poses


def test_complex_quaternions_broadcast_and_multiply_like_matrices(random):
    p, q = Quaternion(complex_normal(random, 5, 1, 4)), Quaternion(complex_normal(random, 3, 4))
    assert (p * q).shape == (5, 3)
    assert_allclose(two_by_two(p * q), two_by_two(p) @ two_by_two(q))
    assert_allclose(two_by_two(2 - p / 2 * (2 / q)), 2 * np.eye(2) - two_by_two(p) @ np.linalg.inv(two_by_two(q)))
    assert_allclose(q.norm() ** 2, np.linalg.det(two_by_two(q)))
    assert_allclose((np.arange(3) * q - q)[2].components, q.components[2])


def test_rotations_agree_with_scipy(random):
    vectors = random.normal(size=(20, 3))
    angles = np.concatenate([[0, 180, 180, 1e-7, 179.9999999], random.uniform(0, 180, 15)])
    expected = Rotation.from_rotvec(vectors / np.linalg.norm(vectors, axis=1)[:, None] * angles[:, None], degrees=True)
    q = Quaternion.from_axis_angle(vectors, angles)
    assert_allclose((3 * q).to_matrix(), expected.as_matrix(), atol=1e-14)
    assert_allclose(q.rotate([1, 2, 3]), expected.apply([1, 2, 3]), atol=1e-14)
    assert_allclose(q.to_scipy().as_matrix(), expected.as_matrix(), atol=1e-14)
    assert_allclose(Quaternion.from_scipy(expected).components, q.components, atol=1e-14)
    assert_allclose(abs(Quaternion.from_matrix(expected.as_matrix()).dot(q)), 1, atol=1e-14)
    axis, angle = q.to_axis_angle()
    assert_allclose(axis * angle[:, None], Rotation.as_rotvec(expected, degrees=True), atol=1e-12)


def test_powers(random):
    q = Quaternion(random.normal(size=(6, 4)))
    assert_allclose((q**3).components, (q * q * q).components)
    root = Quaternion([-4, 0, 0, 0]) ** 0.5
    assert_allclose((root * root).components, [-4, 0, 0, 0], atol=1e-14)


def test_dual_numbers_carry_derivatives():
    def formula(x, root):
        return (3 - x) * root(x * x + 1) / (x - 5) + 2 / x

    x = np.array([0.5, 2.0, -1.5])
    result = formula(DualNumber(x, 1), DualNumber.sqrt)
    assert_allclose(result.primal, formula(x, np.sqrt))
    assert_allclose(result.dual, formula(x + 1e-20j, np.sqrt).imag * 1e20)
    cosine, sine = DualNumber(30, 2).cos_sin()
    assert_allclose([cosine.primal, cosine.dual, sine.primal, sine.dual], [0.75**0.5, -1, 0.5, 3**0.5])
    assert (result * result.conjugate())[1].dual == 0


def test_complex_dual_quaternions_multiply_like_matrices(random):
    p, q = DualQuaternion(complex_normal(random, 4, 1, 8)), DualQuaternion(complex_normal(random, 3, 8))
    assert_allclose(four_by_four(p * q), four_by_four(p) @ four_by_four(q))
    assert_allclose(
        four_by_four(p * (1 / q) - 1), four_by_four(p) @ np.linalg.inv(four_by_four(q)) - np.eye(4), atol=1e-12
    )
    assert_allclose(four_by_four(p.primal * q), np.kron(np.eye(2), two_by_two(p.primal)) @ four_by_four(q))
    assert_allclose((p * q).to_matrix(), p.to_matrix() @ q.to_matrix(), atol=1e-10)
    assert_allclose((DualNumber(2j, 3) * q).to_matrix(), q.to_matrix(), atol=1e-12)
    assert_allclose(DualQuaternion.from_matrix(q.to_matrix()).to_matrix(), q.to_matrix(), atol=1e-11)
    unit = q.normalized()
    assert_allclose(unit.study(), 0, atol=1e-13)
    assert_allclose(four_by_four(unit * unit.conjugate()), [np.eye(4)] * 3, atol=1e-13)


def test_displacements_agree_with_matrices(random):
    poses, points = random_poses(random, 8), random.normal(size=(8, 3))
    motion = DualQuaternion.from_matrix(poses)
    moved = np.einsum("nij,nj->ni", poses[:, :3, :3], points) + poses[:, :3, 3]
    assert_allclose(motion.transform(points), moved)
    assert_allclose((motion[:4] * motion[4:]).to_matrix(), poses[:4] @ poses[4:], atol=1e-14)
    sandwich = motion * DualQuaternion.from_pose(translation=2 * points) * motion.conjugate().dual_conjugate()
    assert_allclose(sandwich.dual.vector, moved)
    assert_allclose(DualQuaternion.from_scipy(*motion.to_scipy()).to_matrix(), poses, atol=1e-14)


@pytest.mark.parametrize("angle", [1e-3, 50, 179])
def test_screws_agree_with_the_exponential(angle):
    direction, point, slide = np.array([2, -1, 2]) / 3, np.array([1, 2, 0]), -0.7
    twist = np.zeros((4, 4))
    twist[:3, :3] = np.cross(np.eye(3), direction) * np.radians(angle)
    twist[:3, 3] = np.cross(point, direction) * np.radians(angle) + slide * direction
    motion = DualQuaternion.from_screw(3 * direction, point + 5 * direction, angle, slide)
    assert_allclose(motion.to_matrix(), expm(twist), atol=1e-14)
    screw = (-2 * motion).to_screw()
    assert_allclose(np.hstack(screw), [*direction, *point, angle, slide], atol=1e-9)
    assert_allclose(screw.moment, np.cross(point, direction), atol=1e-9)


def test_screws_of_a_translation_and_of_the_identity():
    screws = DualQuaternion.from_pose(translation=[[0, 3, 4], [0, 0, 0]]).to_screw()
    assert_allclose(np.column_stack(screws), [[0, 0.6, 0.8, 0, 0, 0, 0, 5], [0, 0, 1, 0, 0, 0, 0, 0]])


def test_products_of_expressions_are_the_polynomials_of_the_product(random):
    link = DualQuaternion.from_matrix(random_poses(random, 2))

    def chain(cosine, sine, slide):
        joint = DualQuaternion.from_pose([cosine, 0, 0, sine], [0, 0, slide])
        product = joint * link * joint.conjugate() * cosine - DualNumber(sine, slide)
        return np.concatenate([product.components.ravel(), product.study(), [product[0].study()]])

    values = dict(zip("csd", complex_normal(random, 3), strict=True))
    polynomials = [as_expression(entry) for entry in chain(*variables("c s d"))]
    assert_allclose(evaluate(polynomials, values), chain(*values.values()), atol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Quaternion([1, 2, 3]), "shape"),
        (lambda: Quaternion([1, 2, 3, None]), "made of numbers"),
        (lambda: Quaternion([[1, 2, 3, 4], [1]]), "rows of one length"),
        (lambda: DualQuaternion([np.nan] * 8), "finite"),
        (lambda: Quaternion(np.ones((2, 4))) * Quaternion(np.ones((3, 4))), "do not broadcast"),
        (lambda: Quaternion([1, 1j, 0, 0]).inverse(), "no inverse"),
        (lambda: Quaternion([1, 2j, 0, 0]).to_scipy(), "must be real"),
        (lambda: Quaternion(variables("w x y z")).normalized(), "not expressions"),
        (lambda: Quaternion.from_axis_angle([0, 0, 0], 10), "no length"),
        (lambda: Quaternion.from_matrix(np.diag([1, 1, -1])), "not a rotation"),
        (lambda: Quaternion.from_matrix(2 * np.eye(3)), "not a rotation"),
        (lambda: DualQuaternion.from_matrix(np.ones((4, 4))), "last row"),
        (lambda: 1 / DualNumber(0, 1), "no inverse"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
