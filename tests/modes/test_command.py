"""The `linkmodes` command as its users meet it: what it prints and writes, and its exit status."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import networkx
import numpy as np
import pytest
from PIL import Image

import homotopy
import modes
import systems
from modes.solving.topologies import start_solutions
from systems.files.poses import read_poses

# A process that was started in the background would hand on its deafness to Ctrl-C.
PROGRAM = [
    sys.executable,
    "-c",
    "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); from modes.cli import run; run()",
]
FILES = {
    "circle.txt": "(x^2 + y^2 - 1)*(x - 2); (x^2 + y^2 - 1)*(y - 3);",
    "roots.txt": "(x - 1)^2*(x^2 + 4);",
    "arm.csv": "a,alpha,d\n0,90,0.089\n-0.425,0,0\n-0.392,0,0\n0,90,0.109\n0,-90,0.095\n0,0,0.082\n",
    "rounded.csv": "a,alpha,d\n" + "1,70,0\n0.5796,33,0\n" * 2,
    "misspelt.toml": "loop = [{ a = 1, alhpa = 0 }, { a = 1 }]",
    "unclosed.toml": 'name = "x"\nloop = [{ a = 1,5 }]',
    "bad.txt": "x^2 - 1;\n2y - 1;",
    "cut.json": '{"format":"linkmodes result","version":1,"res',
    "empty.toml": "",
    "mechanism.svg": systems.catalog.text("rhombus"),
}
needs_terminal = pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals here")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def answer(run):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return lambda line, status=0: json.loads(run(line + " --json", status).out, parse_constant=refuse)


def katsura(n):
    """The file of a system with 2^n regular roots."""
    sums = [" + ".join(f"x{abs(k)}*x{abs(m - k)}" for k in range(m - n, n + 1)) + f" - x{m};" for m in range(n)]
    Path("katsura.txt").write_text("\n".join([*sums, " + ".join(f"x{abs(k)}" for k in range(-n, n + 1)) + " - 1;"]))
    return "katsura.txt"


@contextmanager
def on_terminal(line, before=""):
    """The running command, and the terminal that is its standard error. Its answer goes to the file `out`."""
    ours, theirs = os.openpty()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TTY_")}
    environment |= {"TERM": "xterm", "COLUMNS": "120"}
    with Path("out").open("wb") as out:
        process = subprocess.Popen(
            [*PROGRAM[:-1], before + PROGRAM[-1], *shlex.split(line)],
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=theirs,
            env=environment,
        )
    os.close(theirs)
    try:
        yield process, ours
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def read_terminal(terminal, until=None):
    """What it shows without colours, until that matches a pattern or the command ends."""
    shown, text = b"", ""
    with suppress(OSError):  # Linux's way to say that the other side has closed
        while not (until and re.search(until, text)) and (chunk := os.read(terminal, 65536)):
            shown += chunk
            text = re.sub(r"\x1b\[[\d;?]*[A-Za-z]", "", shown.decode(errors="replace"))
    return text


def test_json_of_assemble(answer):
    found = answer("assemble sarrus-7r --at j7=45 --seed 3")
    assert (found["complete"], found["seed"], found["isolated"], len(found["assemblies"])) == (True, 3, 12, 8)
    mechanism = systems.load("sarrus-7r")
    for assembly in found["assemblies"]:
        assert assembly["multiplicity"] == 1 and assembly["residual"] < 1e-9
        assert assembly["joints"]["j7"] == pytest.approx(45)
        assert all(-180 < angle <= 180 for angle in assembly["joints"].values())
        assert np.allclose(assembly["pose"], systems.link_poses(mechanism, assembly["joints"])["link4"])
    (family,) = found["families"]
    assert family["dimension"] == 1 and family["joints"]["j5"] == pytest.approx(-45)


def test_a_cylindrical_joint_has_an_angle_and_a_slide(answer):
    joints = answer("assemble rccc --at j1=40")["assemblies"][0]["joints"]
    assert [np.shape(value) for value in joints.values()] == [(), (2,), (2,), (2,)]


def test_json_of_modes(answer):
    found = answer("modes parallelogram")
    assert (found["complete"], found["seed"], found["limits"]) == (True, 0, [])
    assert [(branch["id"], branch["dimension"]) for branch in found["branches"]] == [(1, 1), (2, 1)]
    assert [(m["id"], m["branches"], m["motion"]) for m in found["modes"]] == [
        (1, [1], "translation"),
        (2, [2], "planar"),
    ]
    assert [(t["branches"], t["dimension"], round(t["joints"]["j1"])) for t in found["transitions"]] == [
        ([1, 2], 0, 0),
        ([1, 2], 0, 180),
    ]
    # The coupler and the rocker are in line where 1 + g² + 2 g cos(j1) = (3 + 2)².
    limits = answer("modes four-bar --set g=5")["limits"]
    assert [limit["branch"] for limit in limits] == [1, 1]
    assert [np.cos(np.radians(limit["joints"]["j1"])) for limit in limits] == pytest.approx([-0.1, -0.1])


def test_json_of_solve(answer):
    found = answer("solve roots.txt")
    assert (found["complete"], found["seed"], found["variables"]) == (True, 0, ["x"])
    assert [(s["real"], s["multiplicity"]) for s in found["solutions"]] == [(True, 2), (False, 1), (False, 1)]
    assert np.allclose([s["point"] for s in found["solutions"]], [[[1, 0]], [[0, -2]], [[0, 2]]])
    found = answer("solve circle.txt --components")
    assert [(c["dimension"], c["degree"]) for c in found["components"]] == [(1, 2)]
    assert np.allclose([s["point"] for s in found["solutions"]], [[[2, 0], [3, 0]]])


@pytest.mark.parametrize("mark", ["=", " "])
def test_json_of_ik_with_a_pose_that_starts_with_a_minus(answer, mark):
    found = answer(f"ik arm.csv --tip link6 --pose{mark}-0.3,0.2,0.3,0,1,0,0")
    assert (found["complete"], found["seed"], found["isolated"], found["families"]) == (True, 0, 8, [])
    assert len(found["assemblies"]) == 8
    target = [[1, 0, 0, -0.3], [0, -1, 0, 0.2], [0, 0, -1, 0.3], [0, 0, 0, 1]]
    for assembly in found["assemblies"]:
        assert assembly["multiplicity"] == 1 and assembly["residual"] < 1e-9
        assert np.allclose(assembly["pose"], target)
        assert np.allclose(systems.link_poses(systems.load_arm("arm.csv"), assembly["joints"])["link6"], target)


def test_no_real_assembly_is_an_answer(run):
    assert "no real assemblies" in run("assemble too-short --at j1=0").out
    assert "does not assemble" in run("modes too-short").out


def test_every_listed_mechanism_is_shown_as_a_file_that_loads_again(run, answer):
    names = [line.split()[0] for line in run("list").out.splitlines()]
    assert names == [entry["name"] for entry in answer("list")["mechanisms"]] == systems.catalog.names()
    for name in names:
        description = systems.load(name).to_dict()
        assert answer(f"show {name}")["mechanism"] == description
        # First the catalog's own text, and then that file written anew.
        for source in (name, "shown.toml"):
            Path("shown.toml").write_text(run(f"show {source}").out, encoding="utf-8")
            assert systems.load("shown.toml").to_dict() == description


def test_a_spreadsheet_is_shown_with_a_line_for_each_joint(run):
    rows = re.findall(r"^  \{ .*\ba = ([\d.]+).* \},$", run("show rounded.csv").out, re.MULTILINE)
    assert rows == ["1.0", "0.5796"] * 2


def test_odd_names_survive_being_shown(run):
    text = systems.catalog.text("four-bar").replace("Four-bar", r"a \"b\" \\ \u00a0 \u001b \U000E0001 é")
    Path("odd.toml").write_text(text.replace("tracer", '"the pen.tip"'), encoding="utf-8")
    Path("shown.toml").write_text(run("show odd.toml").out, encoding="utf-8")
    assert systems.load("shown.toml").to_dict() == systems.load("odd.toml").to_dict()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required: COMMAND"),
        ("mode rhombus", "no command 'mode'; did you mean modes?"),
        ("modes", "required: FILE"),
        ("modes rhombus --jsn", "no option --jsn; did you mean --json?"),
        ("modes rhombus --zzz=1", "no option --zzz (see linkmodes modes --help)"),
        ("assemble rhombus --at j1=4 j2=5", "unexpected argument 'j2=5'"),
        ("modes rombus", "did you mean 'rhombus'?"),
        ("show rombus", "did you mean 'rhombus'?"),
        ("modes .", "is a directory"),
        ("modes empty.toml", "empty.toml: the file is empty"),
        ("modes misspelt.toml", "did you mean 'alpha'?"),
        ("modes unclosed.toml", "unclosed.toml: line 2"),
        ("modes cut.json", "cut.json: this is JSON"),
        ("modes roots.txt", "roots.txt: no header row"),
        ("modes 'two\nlines'", "no such file"),
        ("modes rhombus --seed -1", "--seed: expected a whole number"),
        ("modes rhombus --threads 0", "--threads: expected a whole number"),
        ("modes rhombus --tolerance nan", "--tolerance: expected a positive number"),
        ("modes rhombus --tolerance -1e-3", "--tolerance: expected a positive number"),
        ("modes four-bar --set crnk=2", "did you mean 'crank'?"),
        ("modes four-bar --set g=1/0", "1/0"),
        ("assemble rhombus", "--at j1=VALUE"),
        ("assemble rhombus --at 45", "expected NAME=VALUE"),
        ("assemble rhombus --at j9=45", "'j9'"),
        ("assemble rhombus --at j1=4,5", "write decimals with a point"),
        ("assemble rhombus --at j1=4 --formulation studdy", "studdy"),
        ("sweep rhombus --over j1=0", "NAME=FROM:TO"),
        ("scan four-bar --vary g=1", "NAME=LO:HI"),
        ("scan four-bar --vary g=3:5 --set g=3", "--set g would have no effect, since --vary sets g"),
        ("scan four-bar --vary j4.a=3:5 --set j4.a=3", "--set j4.a would have no effect"),
        ("scan four-bar --vary j4.a=3:5 --set g=3", "--set g would have no effect, since --vary sets j4.a"),
        ("scan four-bar --vary g=3:5 --set j4.a=3", "--vary g would have no effect"),
        ("assemble dietmaier --at leg1=1 --set leg1.length=2", "--set leg1.length would have no effect"),
        ("equations dietmaier --at leg1=1 --set leg1.length=2", "--set leg1.length would have no effect"),
        ("sweep dietmaier --over leg1=1:2 --set leg1.length=2", "--set leg1.length would have no effect"),
        ("plan cut.json --from mode:1 --to mode:2", "cut.json is damaged"),
        ("relations rhombus --joint j9", "'j9'"),
        ("ik arm.csv --pose=1,2,3", "seven numbers"),
        ("ik rhombus --pose=0,0,0,1,0,0,0", "closed loop"),
        ("solve bad.txt", "bad.txt, line 2"),
        ("solve nowhere.txt", "nowhere.txt: no such file"),
        ("solve circle.txt --max-paths 8", "--max-paths raises it"),
    ],
)
def test_bad_input_gets_one_line(run, line, cause):
    out, err = run(line, 2)
    assert out == "" and err.startswith("linkmodes: ") and err.count("\n") == 1
    assert cause in err


def test_a_setting_that_the_range_uses_is_kept(answer):
    record = answer("scan four-bar --vary g=g-0.1:g+0.1 --set g=3.5")
    assert (record["low"], record["high"]) == pytest.approx((3.4, 3.6))


@pytest.mark.parametrize("value", [1 + 2j, np.array([1 + 2j]), np.complex64(2j)])
def test_a_complex_input_is_refused(value):
    with pytest.raises(homotopy.InputError, match="the value of j1 is an angle"):
        modes.assemble(systems.load("four-bar"), {"j1": value})


def test_a_process_with_bad_input_exits_with_2_and_no_traceback():
    done = subprocess.run([*PROGRAM, "solve", "bad.txt"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(r"linkmodes: bad\.txt, line 2: .*\n", done.stderr)


@pytest.mark.parametrize(
    "text",
    [
        "```csv\nx,y,z,qw,qx,qy,qz\n1200.5,0,0,1,0,0,0\n```\n",
        "Cell 4, taught 2024-05-01\n\nx,y,z,qw,qx,qy,qz\n1200.5,0,0,1,0,0,0\n",
        "1\u00a0200,5;0;0;1;0;0;0\n",
        "sep=;\nx;y;z;qw;qx;qy;qz\n1.200,5;0;0;1;0;0;0\n",
        '# TODO: more\n"1,200.5",0,0,1,0,0,0\n',
    ],
)
def test_poses_as_spreadsheets_save_them(text):
    Path("poses.csv").write_text(text, encoding="utf-8")
    assert read_poses("poses.csv")[:, :3, 3].tolist() == [[1200.5, 0, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0,0,1,0,0,0\n#DIV/0!,0,0,1,0,0,0\n", "line 2, column x: '#DIV/0!'"),
        ("0,0,0,1,0,0,0\nx,y,z,qw,qx,qy,qz\n1,0,0,1,0,0,0\n", "line 2, column x"),
    ],
)
def test_no_pose_is_dropped_as_a_comment_or_a_title(run, text, cause):
    Path("poses.csv").write_text(text)
    assert cause in run("ik arm.csv --poses poses.csv", 2).err


def test_a_file_name_in_place_of_equations_is_recognised():
    with pytest.raises(homotopy.InputError, match="read the file with read_system"):
        homotopy.solve("roots.txt")


@pytest.mark.parametrize("line", ["assemble four-bar --at j1=40", "modes four-bar"])
def test_an_incomplete_answer_is_printed_and_exits_with_3(run, answer, line, analysis_of, monkeypatch):
    analysis = replace(analysis_of("four-bar"), complete=False, notes=("Branches may be missing.",))
    monkeypatch.setattr(modes, "analyze", lambda *_, **__: analysis)

    def doubtful(*arguments):
        return replace(start_solutions(*arguments), complete=False)

    monkeypatch.setattr("modes.solving.topologies.start_solutions", doubtful)
    out, err = run(line, 3)
    assert out.startswith("Four-bar") and "may be missing" in err and "INCOMPLETE" in err
    assert answer(line, 3)["complete"] is False


@pytest.mark.parametrize(
    ("error", "message"), [(KeyboardInterrupt(), "interrupted"), (homotopy.IncompleteError("lost"), "no answer: lost")]
)
def test_a_run_with_nothing_to_print_exits_with_3(run, error, message, monkeypatch):
    def stop(*_, **__):
        raise error

    monkeypatch.setattr("modes.assemblies.find_roots", stop)
    assert run("assemble four-bar --at j1=40", 3) == ("", f"linkmodes: {message}\n")


def test_a_failed_computation_is_never_bad_input(run, monkeypatch):
    class Both(homotopy.InputError, homotopy.IncompleteError):
        pass

    def stop(*_, **__):
        raise Both("lost")

    monkeypatch.setattr(modes, "analyze", stop)
    assert run("modes four-bar", 3).err == "linkmodes: no answer: lost\n"


@needs_terminal
@pytest.mark.parametrize("logger", ["homotopy", "modes.solving"])
def test_a_warning_shows_at_once_above_the_progress_bar(logger):
    # The analysis never ends, so the warning cannot have waited for it.
    before = (
        "import logging, modes, threading; modes.analyze = lambda *_, **__: "
        f"(logging.getLogger({logger!r}).warning('[red]%s minutes', 'Some'), threading.Event().wait());"
    )
    with on_terminal("modes four-bar", before) as (process, terminal):
        shown = read_terminal(terminal, until=r"minutes[\s\S]*Finding the modes")
        assert shown.count("\r[red]Some minutes\r\n") == 1
        process.send_signal(signal.SIGINT)
        assert "interrupted" in read_terminal(terminal) and process.wait() == 3


@needs_terminal
def test_ctrl_c_ends_a_command_whose_reader_has_stopped_reading():
    line = "sweep four-bar --over j1=0:360 --steps 3000 --json"
    with subprocess.Popen([*PROGRAM, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.read(1) == b"{"
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"linkmodes: interrupted\n", 3)


@needs_terminal
def test_ctrl_c_keeps_the_finished_paths():
    total = 2**20
    with on_terminal(f"solve {katsura(20)} --json --threads 1") as (process, terminal):
        read_terminal(terminal, until=rf"[1-9]\d*/{total}")
        process.send_signal(signal.SIGINT)
        shown = read_terminal(terminal)
        assert process.wait() == 3
    assert "Interrupted" in shown and "INCOMPLETE" in shown and "Traceback" not in shown
    found = json.loads(Path("out").read_text())
    assert found["complete"] is False
    assert found["paths"]["total"] == total and 0 < found["paths"]["untracked"] < total
    assert len(found["solutions"]) == found["paths"]["regular"] > 0
    assert max(solution["residual"] for solution in found["solutions"]) < 1e-8


@needs_terminal
def test_progress_shows_on_a_terminal_and_not_on_a_pipe():
    line = f"solve {katsura(6)} --json"
    with on_terminal(line) as (process, terminal):
        shown = read_terminal(terminal)
        assert process.wait() == 0
    assert "Tracking paths" in shown and "64/64" in shown
    piped = subprocess.run([*PROGRAM, *line.split()], capture_output=True, check=True)
    assert piped.stderr == b""
    assert piped.stdout == Path("out").read_bytes()


@pytest.mark.parametrize("line", ["modes", "assemble --at j1=30", "sweep --over j1=0:90:45"])
def test_names_stay_text_on_the_terminal(run, line):
    Path("named.toml").write_text(systems.catalog.text("four-bar").replace("Four-bar", r"[red]A[/red] \u001b[2J"))
    assert run(line + " named.toml").out.startswith(r"[red]A[/red] \x1b[2J")


@needs_terminal
def test_names_stay_text_in_the_progress_bar():
    text = systems.catalog.text("rhombus").replace('{ type = "R"', '{ name = "[/red]", type = "R"', 1)
    Path("named.toml").write_text(text.replace('"j1"', '"[/red]"'))
    with on_terminal("scan named.toml --vary [/red].a=1.2:1.3") as (process, terminal):
        shown = read_terminal(terminal)
        assert process.wait() == 0, shown
    assert "Scanning [/red].a" in shown


def test_modes_writes_every_file_in_one_run(run, answer):
    printed = run(
        "modes rhombus --save r.json --graph r.graphml --report r.html --plot r.svg --joints j1,j3"
        " --animate r.gif --branch 2"
    )
    assert printed == run("modes rhombus")
    assert [mode.motion for mode in modes.load_result("r.json").modes] == ["translation", "rotation", "rotation"]
    assert networkx.is_isomorphic(networkx.read_graphml("r.graphml"), networkx.cycle_graph(6))
    assert "<title>rhombus" in Path("r.html").read_text(encoding="utf-8")
    assert "j3 (" in Path("r.svg").read_text(encoding="utf-8")
    with Image.open("r.gif") as animation:
        assert animation.n_frames > 10
    ends = "--from mode:1 --to mode:3"
    assert answer(f"plan r.json {ends}") == answer(f"plan rhombus {ends}")


@pytest.mark.parametrize(
    "line",
    [
        "assemble four-bar --at j1=40",
        "sweep four-bar --over j1=0:90:30 --joints j1,j3",
        "scan four-bar --vary g=3:5",
        "plan rhombus --from mode:1 --to mode:2",
    ],
)
def test_other_commands_plot(run, line):
    run(line + " --plot figure.png")
    with Image.open("figure.png") as figure:
        assert figure.format == "PNG" and len(np.unique(figure.convert("L"))) > 50


def test_assemble_reports_and_plan_animates(run):
    run("assemble four-bar --at j1=40 --report page.html")
    assert "Assembly 2" in Path("page.html").read_text(encoding="utf-8")
    run("plan rhombus --from j1=170,j2=10 --to j1=180,j2=-10 --animate plan.gif")
    with Image.open("plan.gif") as animation:
        assert animation.n_frames > 10


def test_rounded_dimensions_move_only_when_asked_and_every_output_says_so(run, answer):
    out, err = run("assemble rounded.csv --at j1=40")
    assert "no real assemblies" in out and "--tolerance" in err
    found = answer("assemble rounded.csv --at j1=40 --tolerance 1e-3")
    assert len(found["assemblies"]) == 1 and found["adjustment"]["adjusted"]
    assert 0 < max(abs(move["change"]) for move in found["adjustment"]["moves"]) <= 1e-3

    out, err = run("modes rounded.csv --tolerance 1e-3 --save b.json --report b.html")
    assert "moved by" in out and "j1 turns fully" in out
    for text in (err, " ".join(modes.load_result("b.json").notes), Path("b.html").read_text(encoding="utf-8")):
        assert "not the mechanism as typed" in text


@pytest.fixture
def no_computing(monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("the computing began")

    monkeypatch.setattr("homotopy.kernels.program.Program.__init__", refuse)
    monkeypatch.setattr("systems.formulations.model.Model.__init__", refuse)


@pytest.mark.usefixtures("no_computing")
@pytest.mark.parametrize(
    ("line", "suffix"),
    [
        ("modes rhombus --save", ".json"),
        ("modes rhombus --graph", ".graphml"),
        ("modes rhombus --report", ".html"),
        ("modes rhombus --tolerance 0.1 --plot", ".png"),
        ("modes rhombus --animate", ".gif"),
        ("assemble rhombus --at j1=30 --report", ".html"),
        ("assemble rhombus --at j1=30 --plot", ".pdf"),
        ("sweep rhombus --over j1=0:90 --plot", ".svg"),
        ("sweep rhombus --over j1=0:90 --output", ".csv"),
        ("scan four-bar --vary g=3:5 --plot", ".png"),
        ("plan rhombus --from mode:1 --to mode:2 --plot", ".png"),
        ("plan rhombus --from mode:1 --to mode:2 --animate", ".gif"),
        ("plan rhombus --from mode:1 --to mode:2 --output", ".csv"),
        ("solve roots.txt --output", ".phc"),
    ],
)
def test_a_path_that_will_not_do_is_refused_before_computing(run, line, suffix):
    Path("folder" + suffix).mkdir()
    assert "cannot be written" in run(f"{line} nowhere/out{suffix}", 2).err
    assert "is a directory" in run(f"{line} folder{suffix}", 2).err
    assert suffix in run(f"{line} empty.toml", 2).err
    assert {path.name for path in Path().iterdir()} == {*FILES, "folder" + suffix}


@pytest.mark.usefixtures("no_computing")
@pytest.mark.parametrize(
    "line",
    [
        "modes mechanism.svg --plot mechanism.svg",
        "modes rhombus --save out.json --graph ./out.json",
        "equations mechanism.svg --at j1=30 --output mechanism.svg",
    ],
)
def test_no_output_replaces_the_input_or_another_output(run, line):
    assert "would overwrite" in run(line, 2).err


def test_results_show_as_tables_in_a_notebook(analysis_of):
    four_bar, rhombus = systems.load("four-bar"), analysis_of("rhombus")
    results = [
        (rhombus, "translation"),
        (modes.assemble(four_bar, {"j1": 40}), "-138.585"),
        (modes.inverse_kinematics(systems.load_arm("arm.csv"), [0.3, 0.2, 0.3, 0, 1, 0, 0]), "j6"),
        (modes.sweep(four_bar, "j1", [0, 41.5]), "41.5"),
        (modes.plan(rhombus, "mode:1", "mode:2"), "T1"),
        (modes.scan(four_bar, "g", 3, 5), "4 to 5"),
    ]
    for result, content in results:
        html = result._repr_html_()
        assert result.mechanism.name in html and content in html[html.index("<table") :]


@pytest.mark.parametrize("line", ["solve katsura.txt", "assemble dietmaier", "modes rccc", "ik arm.csv --poses poses"])
def test_the_answer_is_the_same_on_any_number_of_threads(run, line, monkeypatch):
    katsura(8)
    Path("poses").write_text("".join(f"{x},0.2,0.3,0,1,0,0\n" for x in np.linspace(0.2, 0.5, 30)))
    # Small jobs would otherwise stay on the main thread.
    monkeypatch.setattr("homotopy.threads._WORTH_A_THREAD", 0)
    assert run(line + " --json --threads 1") == run(line + " --json --threads 3")
