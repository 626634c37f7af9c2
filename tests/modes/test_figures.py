"""The Matplotlib figures and the animations."""

import dataclasses
import runpy
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import modes
import systems
from homotopy import InputError
from modes import report
from modes.design.scanning import scan
from modes.planning.planner import plan
from modes.sweeps import sweep


@cache
def analysis_of(name):
    return modes.analyze(systems.load(name))


@cache
def slider_sweep():
    return sweep(systems.load("slider-crank"), "crank", np.linspace(0, 360, 73))


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def curves(ax):
    return [line for line in ax.lines if line.get_linestyle() != "None"]


def test_curves_go_on_the_given_axes_in_the_colours_of_their_modes():
    analysis, ax = analysis_of("rhombus"), Figure().subplots()
    assert report.plot_curves(analysis, ax, joints=("j1", "j2")) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("j1 (degrees)", "j2 (degrees)")
    assert len({line.get_color() for line in curves(ax)}) == 3
    assert max(np.nanmax(np.abs(np.diff(line.get_xydata(), axis=0))) for line in curves(ax)) < 20
    (marks,) = (line.get_xydata() for line in ax.lines if line.get_label() == "Transition")
    for transition in analysis.transitions:
        assert np.abs(marks - (transition.joints["j1"], transition.joints["j2"])).max(axis=1).min() < 1e-6


def test_limits_are_marked_where_the_input_turns_back():
    ax = report.plot_curves(analysis_of("dead-centre"))
    (marks,) = (line.get_xdata() for line in ax.lines if line.get_label() == "Limit")
    assert sorted(marks) == pytest.approx(sorted(limit.joints["j1"] for limit in analysis_of("dead-centre").limits))


def test_a_planar_mechanism_is_drawn_to_scale_in_its_plane():
    rhombus = systems.load("rhombus")
    square = next(a for a in modes.assemble(rhombus, {"j1": 90}).assemblies if abs(a.joints["j2"] - 90) < 1e-6)
    ax = report.plot_mechanism(rhombus, square)
    corners = np.vstack([path.vertices for path in ax.collections[0].get_paths()])
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx([-1, 0, 0, 1], abs=0.1)
    assert (ax.get_xlabel(), ax.get_aspect()) == ("x (length units)", 1)


def test_every_assembly_has_a_panel_at_one_scale():
    result = modes.assemble(systems.load("3-rrr-wrist"), dict.fromkeys(["motor1", "motor2", "motor3"], 45))
    panels = report.plot_assemblies(result).child_axes
    assert [panel.get_title() for panel in panels] == [f"Assembly {k + 1}" for k in range(len(result.assemblies))]
    assert np.ptp([np.ptp(panel.get_xlim()) for panel in panels]) < 1e-9


def test_a_sweep_keeps_the_range_of_its_input_and_has_units():
    ax = report.plot_sweep(slider_sweep(), joints=("crank", "stroke"))
    assert ax.get_ylabel() == "stroke (length units)"
    for line, track in zip(curves(ax), slider_sweep().tracks, strict=True):
        np.testing.assert_allclose(line.get_xydata(), np.column_stack([track.values, track.joints["stroke"]]))
    assert {"pin (degrees)", "Path of midpoint"} <= set(texts(report.figure_of(slider_sweep())))
    assert report.as_html(slider_sweep()).count("<td>360.000</td>") == 2


def test_a_ratio_is_the_slope_of_its_curve_in_the_unit_of_its_label():
    values, ratios = (report.plot_sweep(slider_sweep(), joints=("crank", "stroke"), ratio=r) for r in (False, True))
    crank, stroke = curves(values)[0].get_data()
    assert ratios.get_ylabel().endswith("(length units per degree)")
    np.testing.assert_allclose(curves(ratios)[0].get_ydata()[1:-1], np.gradient(stroke, crank)[1:-1], atol=2e-4)


def test_a_scan_shows_its_special_values():
    result = scan(systems.load("crank-rocker"), "j1.a", 2, 2.5)
    ax = report.plot_scan(result)
    assert ax.get_xlabel() == "j1.a (length units)"
    assert ax.child_axes[0].get_xticks() == pytest.approx([2.3])
    assert "2.3 to 2.5" in report.as_html(result)


def test_a_plan_is_drawn_and_animated(tmp_path):
    result = plan(analysis_of("rhombus"), "mode:1", "mode:2")
    assert f"T{result.transitions[0]}" in texts(report.figure_of(result))
    assert f"T{result.transitions[0]}" in report.as_html(result)
    report.write_animation(result, tmp_path / "plan.gif", frames=4)
    with Image.open(tmp_path / "plan.gif") as animation:
        assert animation.n_frames == 4


def test_the_mechanism_moves_in_the_animation_of_a_branch(tmp_path):
    report.write_animation(analysis_of("rhombus"), tmp_path / "a.gif", branch=2, frames=5)
    with Image.open(tmp_path / "a.gif") as animation:
        halves = set()
        for k in range(animation.n_frames):
            animation.seek(k)
            halves.add(animation.convert("RGB").crop((0, 0, animation.width // 2, animation.height)).tobytes())
    assert len(halves) == 5


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_a_dollar_in_a_name_is_no_formula(suffix, start, tmp_path):
    name = r"$\nonsense{$"  # as a formula it would raise
    pins = {"type": "R", "at": [[1, 0, 0], [0, 0, 0]], "axis": [0, 0, 1]}
    joints = [{"name": f"{name}{k}", "links": [f"{name}{k}", f"{name}{(k + 1) % 4}"], **pins} for k in range(4)]
    mechanism = systems.Mechanism.from_dict({"name": name, "base": f"{name}0", "output": f"{name}2", "joints": joints})
    results = {
        "png": lambda: modes.assemble(mechanism, {f"{name}0": 60}),
        "svg": lambda: modes.analyze(mechanism),
        "PDF": lambda: plan(modes.analyze(mechanism), "mode:1", "mode:2"),
    }
    report.save_figure(report.figure_of(results[suffix]()), tmp_path / f"a.{suffix}", dpi=40)
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_an_incomplete_result_says_so_in_its_figure():
    analysis = analysis_of("dead-centre")
    assert not any("Incomplete" in text for text in texts(report.figure_of(analysis)))
    assert any("Incomplete" in text for text in texts(report.figure_of(dataclasses.replace(analysis, complete=False))))


def test_drawing_leaves_matplotlib_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)  # importing it would now raise
    before = dict(dict.items(matplotlib.rcParams))  # its own items() would choose a backend
    report.save_figure(report.figure_of(analysis_of("rhombus")), tmp_path / "a.pdf")
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_a_figure_that_fails_leaves_the_old_file(tmp_path):
    path, figure = tmp_path / "a.svg", Figure()
    path.write_text("old")
    figure.text(0, 0, r"$\nonsense{$")
    with pytest.raises(ValueError, match="nonsense"):
        report.save_figure(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_bad_arguments_are_named(tmp_path):
    analysis = analysis_of("rhombus")
    with pytest.raises(InputError, match="choose from 1, 2, 3"):
        report.write_animation(analysis, tmp_path / "a.gif", branch=4)
    with pytest.raises(InputError, match="two names"):
        report.plot_curves(analysis, joints="j1")
    with pytest.raises(InputError, match="2D"):
        report.plot_curves(analysis, Figure().add_subplot(projection="3d"))
    with pytest.raises(InputError, match="no figure for Mechanism"):
        report.figure_of(analysis.mechanism)


def test_the_readme_picture_shows_every_transition_of_sarrus_7r():
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "readme_picture.py"))
    analysis = analysis_of("sarrus-7r")
    shown = set(texts(script["picture"](analysis)))
    assert {"j1", "j7", *(f"T{transition.id}" for transition in analysis.transitions)} <= shown


def test_answers_that_were_stopped_before_anything_was_found_claim_nothing(analysis_of):
    four_bar, stopped = systems.load("four-bar"), {"complete": False, "notes": ("The time limit was reached.",)}
    results = [
        replace(analysis_of("rhombus"), branches=(), modes=(), transitions=(), limits=(), **stopped),
        replace(modes.assemble(four_bar, {"j1": 40}), assemblies=(), complex_solutions=(), **stopped),
        replace(sweep(four_bar, "j1", [0, 40]), tracks=(), limits=(), **stopped),
        modes.Scan(mechanism=four_bar, name="g", low=3, high=5, special=(), intervals=(), seed=0, **stopped),
    ]
    for result in results:
        drawn = " ".join(text.get_text() for text in report.figure_of(result).findobj(Text))
        for said in (drawn, report.as_html(result)):
            assert "Incomplete" in said and "does not assemble" not in said
        assert "was found" in drawn or isinstance(result, modes.Scan)
