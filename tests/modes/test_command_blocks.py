"""The command's options for mechanisms of many loops, and its reminder on a long run."""

import json
import subprocess
import sys

import numpy as np
import pytest

import modes

# Watt's six-bar is two four-bars that share the rocker on j4. Each is a dyad, which closes in two ways.
DYADS = [{"j2", "j3", "j4"}, {"j5", "j6", "j7"}]
EXPLAINED = [
    ("assemble watt --at j1=30", DYADS, [[], ["j4"]]),
    ("modes watt", DYADS, [["j1"], ["j4"]]),
    ("sweep watt --over j1=0:30:15", DYADS, [["j1"], ["j4"]]),
    ("sweep four-bar --over j4=90:100:5", [{"j1", "j2", "j3"}], [["j4"]]),
    ("scan four-bar --vary g=6.5:7", DYADS[:1], [["j1"]]),
]
# The second dyad is so short that it reaches the rocker as drawn, but not in the first one's mirror image.
HALF_REAL = "assemble watt --at j1=0 --set j6.at.x=5.75 --set j6.at.y=1.5"
# The analysis sets off the reminder itself, as if it had taken that long.
REMINDER = "Still working after 15 s. --time-limit S ends a solving command with what it has.\n"
SLOW_ANALYSIS = """
import logging, threading
import modes
from modes.cli import run

def slowly(*arguments, analyze=modes.analyze, **options):
    {first}
    for timer in reminders:
        print(timer.interval)
        timer.function()
    return analyze(*arguments, **options)

reminders = []
threading.Timer.start = lambda timer: reminders.append(timer)
threading.Timer.join = lambda timer: None
modes.analyze = slowly
run()
"""


def cells(text):
    """The headings and the rows of the table of blocks, which comes first."""
    lines = text.partition("\n\n")[0].splitlines()[1:]
    return [[cell.strip() for cell in line.split("  ") if cell.strip()] for line in lines]


@pytest.mark.parametrize(("line", "joints", "given"), EXPLAINED)
def test_explain_prints_the_blocks_before_the_same_answer(run, line, joints, given):
    text = run(f"{line} --explain").out
    headings, *rows = cells(text)
    assert text.startswith(f"{len(joints)} block")
    assert headings == ["block", "solves", "given", "loops", "equations", "unknowns", "paths"]
    assert [set(row[1].split(", ")) for row in rows] == joints
    assert [row[2:] for row in rows] == [[*names, "planar, axis (0, 0, 1)", "3", "3", "2"] for names in given]
    assert text.partition("\n\n")[2] == run(line).out


@pytest.mark.parametrize(("line", "joints", "given"), EXPLAINED)
def test_explain_adds_the_blocks_to_the_same_json(run, line, joints, given):
    answer = json.loads(run(f"{line} --explain --json").out)
    blocks = answer.pop("blocks")
    assert [set(block["joints"]) for block in blocks] == joints
    assert [block["given"] for block in blocks] == given
    for block in blocks:
        assert (block["equations"], block["unknowns"], block["paths"]) == (3, 3, 2)
        assert [loop["motion"] for loop in block["loops"]] == ["planar"]
    assert answer == json.loads(run(f"{line} --json").out)


def test_explain_leaves_out_the_given_column_if_it_is_empty(run, tmp_path):
    triangle = tmp_path / "triangle.toml"
    triangle.write_text("inputs = []\nloop = [{ a = 3 }, { a = 4 }, { a = 5 }]")
    for line in (f"modes '{triangle}'", "assemble four-bar --at j1=40"):
        headings, row = cells(run(f"{line} --explain").out)
        assert headings == ["block", "solves", "loops", "equations", "unknowns", "paths"]
        assert row[2].startswith("planar") and row[3:] == ["3", "3", "2"]


def test_explain_prints_before_the_work_begins(run, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(modes, "analyze", interrupted)
    assert run("modes watt --explain", 3).out.startswith("2 blocks.")


def test_real_only_keeps_the_real_assemblies_and_counts_no_others(run):
    whole, real = (json.loads(run(f"{HALF_REAL} --json {option}").out) for option in ("", "--real-only"))
    assert (len(whole["assemblies"]), whole["isolated"], whole["real_only"]) == (2, 4, False)
    assert real["complete"] and (real["complex_solutions"], real["isolated"], real["real_only"]) == ([], 2, True)
    for one, other in zip(whole["assemblies"], real["assemblies"], strict=True):
        assert np.allclose(one["pose"], other["pose"]) and one["joints"] == pytest.approx(other["joints"])
    assert "2 real assemblies. Complex solutions were not followed." in run(f"{HALF_REAL} --real-only").out


def test_max_solutions_refuses_more_and_says_what_to_try(run):
    out, err = run("assemble watt --at j1=30 --max-solutions 3", 2)
    assert not out and len(err.splitlines()) == 1
    assert "is 4, past the limit of 3; --max-solutions raises it, and --real-only" in err
    assert "4 isolated solutions" in run("assemble watt --at j1=30 --max-solutions 4").out


def test_with_real_only_the_limit_counts_the_real_solutions(run):
    run(f"{HALF_REAL} --max-solutions 2", 2)
    assert "2 real assemblies" in run(f"{HALF_REAL} --max-solutions 2 --real-only").out
    assert "past the limit of 1" in run(f"{HALF_REAL} --max-solutions 1 --real-only", 2).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--real-only --complex", "not allowed with argument --real-only"),
        ("--max-solutions 0", "expected a whole number of at least 1"),
    ],
)
def test_options_that_make_no_sense_are_refused(run, options, message):
    assert message in run(f"assemble watt --at j1=30 {options}", 2).err


@pytest.mark.parametrize(
    ("first", "said"),
    [
        ("pass", REMINDER),
        ("logging.getLogger('modes').warning('Set a --time-limit.')", "Set a --time-limit.\n"),
        ("logging.getLogger('homotopy').warning('Compiling.')", "Compiling.\n" + REMINDER),
    ],
    ids=["silent", "warned", "compiled"],
)
def test_a_long_run_says_that_it_goes_on_unless_it_has_warned(first, said):
    command = [sys.executable, "-c", SLOW_ANALYSIS.format(first=first), "modes", "four-bar", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds, answer = done.stdout.splitlines()
    assert (seconds, done.stderr) == ("15", said)
    assert json.loads(answer)["complete"]


@pytest.mark.parametrize("arguments", [["--help"], ["modes", "--help"], ["sweep", "--help"], ["ik", "--help"]])
def test_help_does_not_load_numpy(arguments):
    program = (
        "import atexit, sys; atexit.register(lambda: print('numpy' in sys.modules)); from modes.cli import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("usage:") and done.stdout.endswith("False\n")
