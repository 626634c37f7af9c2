"""Files that release 0.1.0 wrote open whole. Users keep such files: if a test fails, do not write them anew."""

import base64
import json
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

import homotopy
import modes
import systems

DATA = Path(__file__).parent / "data"
RESULTS = [DATA.parent.parent / "modes" / "data" / "rhombus-version-1.json", *sorted(DATA.glob("results/*.json"))]


def untagged(stored):
    """A number or an array, as docs/result-files.md spells it."""
    if not isinstance(stored, dict):
        return stored
    if "$float" in stored:
        return float(stored["$float"])
    if "$complex" in stored:
        return complex(*map(untagged, stored["$complex"]))
    if "values" in stored:
        return np.array([untagged(value) for value in stored["values"]], stored["$array"]).reshape(stored["shape"])
    table = np.frombuffer(zlib.decompress(base64.b64decode(stored["packed"])), np.uint8).reshape(-1, stored["shape"][0])
    return np.frombuffer(table.T.tobytes(), stored["$array"]).reshape(stored["shape"])


def assert_holds(loaded, stored, place):
    if isinstance(stored, list):
        assert len(loaded) == len(stored), place
        for index, item in enumerate(stored):
            assert_holds(loaded[index], item, f"{place}[{index}]")
    elif not isinstance(stored, dict) or stored.keys() & {"$array", "$float", "$complex"}:
        np.testing.assert_equal(loaded, untagged(stored), err_msg=place, strict=isinstance(loaded, np.ndarray))
    elif "$mechanism" in stored:
        assert loaded.to_dict() == stored["$mechanism"], place
    elif "$type" in stored:
        for name in stored.keys() - {"$type"}:
            assert_holds(getattr(loaded, name), stored[name], f"{place}.{name}")
    else:
        assert_holds(list(loaded.items()), stored.get("$pairs") or [list(pair) for pair in stored.items()], place)


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_every_stored_field_of_a_result_comes_back(path):
    stored, loaded = json.loads(path.read_text())["result"], modes.load_result(path)
    assert isinstance(loaded, getattr(modes, stored["$type"]))
    assert_holds(loaded, stored, "result")


def test_there_is_a_file_of_every_kind():
    kinds = {"Analysis", "Assemblies", "InverseKinematics", "Sweep", "Scan", "Adjustment", "Plan", "Relations"}
    assert {json.loads(path.read_text())["result"]["$type"] for path in RESULTS} == kinds


@pytest.mark.parametrize("name", ["graph", "loop", "arm"])
@pytest.mark.parametrize("writer", ["show", "to_dict"])
def test_a_written_mechanism_has_the_parts_that_it_had(name, writer):
    """Beside the description, each JSON file has the fields that the release built from it."""
    stored = json.loads((DATA / "mechanisms" / f"{name}.json").read_text())
    if writer == "show":
        mechanism = systems.load(DATA / "mechanisms" / f"{name}.toml")
    else:
        mechanism = systems.Mechanism.from_dict(stored["description"])
    assert {key: item.value for key, item in mechanism.dimensions.items()} == pytest.approx(stored["dimensions"])
    assert mechanism.parameters == pytest.approx(stored["parameters"])
    assert [mechanism.name, mechanism.base, mechanism.output, *mechanism.inputs, *mechanism.points] == stored["names"]
    for part, fields in zip(mechanism.parts, stored["parts"], strict=True):
        for field, value in fields.items():
            assert np.ravel(getattr(part, field)).tolist() == pytest.approx(value, abs=1e-14), (part.name, field)


def test_a_finished_checkpoint_of_a_system_with_groups_leaves_nothing_to_track(tmp_path):
    file = shutil.copy(DATA / "eigenvectors.checkpoint", tmp_path)
    x, y, value = homotopy.variables("x y value")
    equations = [2 * x + y - value * x, x + 2 * y - value * y]
    system = homotopy.System(equations, variables=[x, y, value], homogeneous=[[x, y]], groups=[[value]])
    result = homotopy.solve(system, start="multi-homogeneous", seed=3, checkpoint=file)
    assert result.complete and sorted(result.points[:, 2].real) == pytest.approx([1, 3])
    assert Path(file).read_bytes() == (DATA / "eigenvectors.checkpoint").read_bytes()
