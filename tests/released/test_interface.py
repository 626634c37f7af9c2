"""Every name, argument, option and key in the manual of release 0.1.0 still works.

The lists in `data` come from that release: run this file with its source folder as the argument and on `PYTHONPATH`.
Users rely on what they hold, so if a test fails, mend the code and do not write them anew.
"""

import contextlib
import dis
import inspect
import io
import json
import re
import shlex
import sys
import tempfile
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import networkx
import numpy as np
import pytest

from modes.cli import main

DATA = Path(__file__).parent / "data"
MODULES = [
    *("homotopy", "homotopy.certification", "homotopy.formats"),
    *("systems", "systems.catalog", "systems.elastic", "systems.files", "systems.formulations.export"),
    *("systems.geometry", "systems.kinematics", "systems.mechanism"),
    *("modes", "modes.arms", "modes.report", "modes.storage", "modes.sweeps"),
]
OPERATOR = re.compile(r"__(r?(add|sub|mul|truediv|pow|matmul)|neg|getitem|len|iter|call|array)__|_repr_html_")
# The manual has these words, but of other things.
NOT_MEANT = re.compile(
    r"inverse|cos_sin|Family\.(circle|system|seed|uncertainty)|Evaluator\.[a-z]+|Limits\.check|BearingState\.of"
    r"|Deviation\.twist|Structure\.joints|(Mechanism\.source|variables)\..*|.*\.__init__"
)
# Defaults that choose another method than the released one, for the same answers.
SAME_ANSWERS = {"start='auto'": "start='total-degree'"}
FILES = {
    "arm.csv": "a,alpha,d\n0,90,0.089\n-0.425,0,0\n-0.392,0,0\n0,90,0.109\n0,-90.00001,0.095\n0,0,0.082\n",
    "five.csv": "a,alpha,d\n0,90,1\n1,0,0\n1,0,0\n0,90,0\n0,0,1\n",
    "poses.csv": "0.3,0.2,0.3,0,1,0,0\n",
    "circle.txt": "(x^2 + y^2 - 1)*(x - 2);\n(x^2 + y^2 - 1)*(y - 3);\n",
    "rhombus.json": (DATA.parent.parent / "modes" / "data" / "rhombus-version-1.json").read_text(),
}
SWEEP = "sweep four-bar --set g=5 --over j1=0:360:30"
COMMANDS = [
    "modes rhombus --json --graph out.json",
    "modes near-change-point --tolerance 0.01 --json --graph out.graphml",
    "modes four-bar --set g=5 --json",
    "assemble crank-rocker --at j1=40 --json",
    "assemble too-short --at j1=40 --json",
    "assemble rhombus --at j1=180 --json",
    f"{SWEEP} --json --output out.json",
    f"{SWEEP} --output out.csv",
    f"{SWEEP} --output out.npz",
    "sweep rhombus --over j1=90:270 --steps 4 --json",
    "sweep stretched --over j1=-180:180 --steps 4 --json",
    "plan rhombus.json --from mode:1 --to mode:2 --json --output out.csv",
    "scan four-bar --vary g=5.9:7 --json",
    "relations rhombus.json --joint j2 --json",
    "ik arm.csv --pose=0.3,0.2,0.3,0,1,0,0 --tolerance 1e-4 --json",
    "ik arm.csv --poses poses.csv --json",
    "ik five.csv --pose=1.5,0,0.5,0,1,0.001,0.001 --json",
    "equations four-bar --at j1=40 --json",
    "solve circle.txt --components --certify --json --output out.json",
    "solve circle.txt --output out.csv",
    "list --json",
    "show 3-rpr --json",
]


def recorded(name):
    return {} if __name__ == "__main__" else json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def members(owner):
    """A class's attributes by name. Those that each instance gets in `__init__` or as a field are None."""
    codes = [getattr(base.__init__, "__code__", None) for base in owner.__mro__]
    steps = [step for code in codes if code for step in dis.get_instructions(code)]
    names = [step.argval for step in steps if step.opname == "STORE_ATTR"]
    return dict(inspect.getmembers(owner)) | dict.fromkeys([*names, *getattr(owner, "__dataclass_fields__", ())])


def classes_within(owner, name):
    """The project's classes in the annotation of a field, or in that of the result of a property or function."""
    member = members(owner)[name] if inspect.isclass(owner) else getattr(owner, name)
    if isinstance(member, property | cached_property):
        member = member.fget if isinstance(member, property) else member.func
    hints = [get_type_hints(member).get("return") if inspect.isroutine(member) else get_type_hints(owner).get(name)]
    for hint in hints:
        hints += get_args(hint)
    return [hint for hint in hints if inspect.isclass(hint) and hint.__module__.partition(".")[0] in MODULES]


def look_up(module, path):
    """What `Sweep.joint` names; or `Sweep.tracks.branch`, a field of whatever `tracks` holds."""
    first, *rest = path.split(".")
    owner, name, found = module, first, getattr(module, first)
    for step in rest:
        holders = [found] if inspect.isclass(found) else classes_within(owner, name)
        holders = [holder for holder in holders if step in members(holder)]
        assert holders, f"{path} is gone"
        owner, name, found = holders[0], step, members(holders[0])[step]
    return found


def arguments(function):
    """Each as `name` or `name=default`, with `*` before those that go only by keyword. Other defaults are `...`."""
    found = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        default = parameter.default
        shown = repr(default) if default is None or isinstance(default, int | float | str) else "..."
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind)
        found.append(stars or (name if default is parameter.empty else f"{name}={shown}"))
    return found


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
    assert status == 0, line
    return stream.getvalue()


def options(command):
    return set(re.findall(r"--[\w-]+", printed(f"{command} --help").partition("\n\n")[0]))


def key_paths(value, path):
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    return {path}.union(*(key_paths(item, path) for item in value)) if isinstance(value, list) else {path}


def keys_of(line, folder):
    """The keys in what a command prints, and the keys, columns or attributes in the file that it writes."""
    for name, text in FILES.items():
        (folder / name).write_text(text)
    with contextlib.chdir(folder):
        text = printed(line)
    content = {"stdout": json.loads(text)} if "--json" in line else {}
    if line.endswith("out.json"):
        content["file"] = json.loads((folder / "out.json").read_text())
    elif line.endswith("out.csv"):
        content["file"] = dict.fromkeys((folder / "out.csv").read_text().splitlines()[0].split(","))
    elif line.endswith("out.npz"):
        with np.load(folder / "out.npz") as arrays:
            content["file"] = dict.fromkeys(arrays)
    elif line.endswith("out.graphml"):
        content["file"] = networkx.node_link_data(networkx.read_graphml(folder / "out.graphml"), edges="edges")
    return set().union(*(key_paths(value, place) for place, value in content.items()))


@pytest.mark.parametrize("module", recorded("names"))
def test_names_are_there_and_take_the_same_arguments(module):
    for path, signature in recorded("names")[module].items():
        found = look_up(import_module(module), path)
        if signature is not None:
            then, now = signature.split(), arguments(found)
            by_position = then[: then.index("*")] if "*" in then else then
            if now[-2:] == ["*", "**"]:  # It hands its arguments on.
                continue
            # An argument may have gained a default, but none may have changed or lost it.
            accepted = [{argument, argument.partition("=")[0], SAME_ANSWERS.get(argument)} for argument in now]
            assert set(then) - {"*"} <= set().union(*accepted), f"{path}({signature}) is now {now}"
            assert all(old in new for old, new in zip(by_position, accepted, strict=False)), f"{path}: the order"
            assert {argument for argument in now if argument.isidentifier()} <= set(then), f"{path} needs more"


@pytest.mark.parametrize("command", recorded("options"))
def test_commands_keep_their_options(command):
    assert set(recorded("options")[command].split()) - options(command) == set()


@pytest.mark.parametrize("line", recorded("keys"))
def test_answers_and_files_keep_their_keys(line, tmp_path):
    assert set(recorded("keys")[line].split()) - keys_of(line, tmp_path) == set()


def test_the_catalog_keeps_its_entries():
    listed = {entry["name"] for entry in json.loads(printed("list --json"))["mechanisms"]}
    assert set(recorded("catalog")) - listed == set()


def documented_names(manual):
    """For each module, the names and members that the manual has as code, with the arguments of the callable ones."""
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", manual.replace("```", "`")))))
    names, seen = {name: {} for name in MODULES}, set()

    def signature(name, member):
        if not callable(member) or OPERATOR.fullmatch(name):
            return None
        built = f"{name}(" in manual and not member.__module__.startswith("modes")
        if inspect.isclass(member) and not (built or name in ("DualNumber", "DualQuaternion", "Quaternion")):
            return None
        return " ".join(each for each in arguments(member) if "=" not in each or each.partition("=")[0] in words)

    def add(found, path, owner, name, member):
        if NOT_MEANT.fullmatch(path):
            return
        found[path] = signature(name, member)
        holders = [member] if inspect.isclass(member) else []
        if not holders and not inspect.ismodule(member):
            with contextlib.suppress(NameError, TypeError):
                holders = [holder for holder in classes_within(owner, name) if holder not in exported]
        for holder in set(holders) - seen:
            seen.add(holder)
            for inner, value in members(holder).items():
                if (inner in words or OPERATOR.fullmatch(inner)) and value is not getattr(tuple, inner, ...):
                    add(found, f"{path}.{inner}", holder, inner, value)

    public = []
    for module in map(import_module, MODULES):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        public += [(module, name) for name in getattr(module, "__all__", own) if name in words]
    exported = [getattr(module, name) for module, name in public]
    for module, name in public:
        add(names[module.__name__], name, module, name, getattr(module, name))
    return names


def record(release):
    manual = "".join(path.read_text(encoding="utf-8") for path in [release / "README.md", *release.glob("docs/*.md")])
    with tempfile.TemporaryDirectory() as folder:
        keys = {line: keys_of(line, Path(folder)) for line in COMMANDS}
    lists = {
        "names": documented_names(manual),
        "options": {name: " ".join(sorted(options(name))) for name in ["", *(line.split()[0] for line in COMMANDS)]},
        "keys": {line: " ".join(sorted(paths)) for line, paths in keys.items()},
        "catalog": import_module("systems.catalog").names(),
    }
    for name, content in lists.items():
        (DATA / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
