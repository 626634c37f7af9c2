import json
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import modes
import systems
from homotopy.errors import InputError
from modes.planning.planner import plan
from modes.relations.equations import input_output_equations
from modes.storage import load_result, register, save_result
from modes.sweeps.sweeping import sweep

VERSION_1 = Path(__file__).parent / "data" / "rhombus-version-1.json"


@register
@dataclass(frozen=True)
class Oddities:
    table: dict[int, tuple[float, complex]]
    anything: Any
    added_later: int = 7


def assert_same(one, other):
    if isinstance(one, systems.Mechanism):
        assert one.to_dict() == other.to_dict()
    elif isinstance(one, np.ndarray):
        assert (one.dtype, one.shape, one.tobytes()) == (other.dtype, other.shape, other.tobytes())
    elif is_dataclass(one):
        assert type(one) is type(other)
        assert_same(*([getattr(each, f.name) for f in fields(one)] for each in (one, other)))
    elif isinstance(one, dict):
        assert_same(list(one.items()), list(other.items()))
    elif isinstance(one, list | tuple):
        assert type(one) is type(other)
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert repr(np.asarray(one).item()) == repr(other)


def altered(source, folder, change):
    record = json.loads(Path(source).read_text())
    change(record)
    (folder / "altered.json").write_text(json.dumps(record))
    return folder / "altered.json"


RESULTS = {
    "analysis": lambda: modes.analyze(systems.load("change-point"), threads=1),
    "unassembled": lambda: modes.analyze(systems.load("too-short"), threads=1),
    "complex assemblies": lambda: modes.assemble(systems.load("tiny-circuit"), {"j1": 10}, threads=1),
    "family": lambda: modes.assemble(systems.load("rhombus"), {"j1": 180}, threads=1),
    "sweep": lambda: sweep(systems.load("crank-rocker"), "j1", [0, 10, 20]),
    "plan": lambda: plan(load_result(VERSION_1), "mode:1", "mode:2"),
    "relations": lambda: input_output_equations(load_result(VERSION_1), "j2"),
    "oddities": lambda: Oddities(
        {3: (-np.inf, complex(np.nan, -0.0))},
        {"$array": [np.zeros((0, 4)), np.arange(40), np.eye(5) > 0, np.full((6, 5), np.inf + 1j / 3).T, 0.1]},
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results_come_back_to_the_bit(kind, tmp_path):
    result = RESULTS[kind]()
    save_result(result, tmp_path / "r.json")
    json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert_same(result, load_result(tmp_path / "r.json"))


def test_a_file_of_version_1_opens():
    analysis = load_result(VERSION_1)
    assert [mode.motion for mode in analysis.modes] == ["translation", "rotation", "rotation"]
    branch = analysis.branches[0]
    assert np.allclose(np.cos(np.radians(branch.joints["j1"] + branch.joints["j2"])), -1)
    poses = systems.link_poses(analysis.mechanism, {name: rows[50] for name, rows in branch.joints.items()})
    assert np.allclose(poses["link2"], branch.poses["link2"][50])


def test_fields_of_other_releases_do_no_harm(tmp_path):
    save_result(Oddities({}, None, 1), tmp_path / "r.json")

    def change(record):
        record["result"]["from_the_future"] = record["result"].pop("added_later")

    assert load_result(altered(tmp_path / "r.json", tmp_path, change)) == Oddities({}, None, 7)


def flip_a_letter(record):
    array = record["result"]["branches"][0]["joints"]["j1"]
    array["packed"] = array["packed"][:200] + "AB"[array["packed"][200] == "A"] + array["packed"][201:]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda r: r.update(version=2), "version 2, and this release reads up to 1"),
        (lambda r: r.pop("format"), "not a saved result"),
        (lambda r: r["result"].update({"$type": "Popen"}), "does not know"),
        (lambda r: r["result"].pop("modes"), "result.modes is missing"),
        (lambda r: r["result"].update(complete="yes"), "result.complete has the wrong kind"),
        (lambda r: r["result"]["modes"][0].update(motion="wobbly"), r"modes\[0\].motion"),
        (lambda r: r["result"]["transitions"][0]["passages"][0].update(sample=9999), "not there"),
        (lambda r: r["result"]["mechanism"]["$mechanism"].pop("loop"), "result.mechanism"),
        (lambda r: r["result"]["branches"][0]["joints"]["j1"].update(shape=[10**12, 1]), "limit"),
        (flip_a_letter, "checksum"),
    ],
)
def test_damaged_files_are_refused(change, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        load_result(altered(VERSION_1, tmp_path, change))


@pytest.mark.parametrize(
    ("content", "cause"), [(VERSION_1.read_bytes()[:999], "cut short"), (b"\xff\x00", "not a saved"), (b"[]", "not a")]
)
def test_foreign_files_are_refused(content, cause, tmp_path):
    (tmp_path / "r.json").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_result(tmp_path / "r.json")


def test_only_results_are_saved(tmp_path):
    with pytest.raises(InputError, match="a dict cannot be saved"):
        save_result({}, tmp_path / "r.json")
