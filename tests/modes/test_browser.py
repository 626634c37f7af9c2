"""The report in headless Chromium."""

import dataclasses
import os
import shutil
from contextlib import contextmanager
from functools import cache

import numpy as np
import pytest

import modes
import systems
from modes import report

MARKUP = "</script><b>&amp;$x$"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@cache
def analysis_of(name):
    return modes.analyze(systems.load(name))


def four_bar_named(name):
    links = ["ground", "crank", name, "rocker", "ground"]
    corners = [[0, 0, 0], [0, 1, 0], [3, 3, 0], [4, 0, 0]]
    joints = [
        {"name": f"{name}{k}", "type": "R", "links": links[k : k + 2], "at": at, "axis": [0, 0, 1]}
        for k, at in enumerate(corners)
    ]
    return systems.Mechanism.from_dict({"name": name, "base": "ground", "output": name, "joints": joints})


@pytest.fixture(scope="module")
def browser():
    lack = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        lack("there is no chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lack("playwright is not installed")
    with sync_playwright() as playwright:
        # Without a graphics card, WebGL runs in software only if asked to.
        launched = playwright.chromium.launch(executable_path=program, args=[*OFFLINE, "--enable-unsafe-swiftshader"])
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens the report of a result. On leaving, there must have been no error and no request."""

    @contextmanager
    def open_report(result, width=1000, before="", **options):
        path, faults = tmp_path / "report.html", []
        report.write_report(result, path, **options)
        with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
            page = context.new_page()
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
            if before:
                page.add_init_script(before)
            page.goto(path.as_uri())
            yield page
        assert faults == []

    return open_report


def readings(page):
    pairs = page.eval_on_selector_all(
        "#readings div", "all => all.map(d => [d.firstChild, d.lastChild].map(e => e.textContent))"
    )
    return {name: float(text) for name, text in pairs}


def drawn(page):
    return page.evaluate("JSON.stringify(document.getElementById('view').data.map(trace => [trace.x, trace.y]))")


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def spot(page, across, up):
    """Where two angles lie in the plot of the curves, by its grid lines."""
    lines = [page.locator(f"#curves .{axis}grid") for axis in "xy"]
    assert [each.count() for each in lines] == [5, 5]
    ends = [(centre(each.first)[k], centre(each.last)[k]) for k, each in enumerate(lines)]
    return [float(np.interp(angle, (-180, 180), end)) for angle, end in zip((across, up), ends, strict=True)]


def test_play_moves_a_spatial_mechanism_and_its_marker_and_leaves_the_camera(opened):
    with opened(analysis_of("cardan")) as page:
        assert page.locator("#view canvas").count()
        before, marker, angle = drawn(page), centre(page.locator("#marker")), readings(page)["j1"]
        page.click("#play")
        page.wait_for_function(f"Math.abs(document.querySelector('dd').textContent - {angle}) > 10")
        page.click("#play")
        assert drawn(page) != before
        assert np.linalg.norm(centre(page.locator("#marker")) - marker) > 5
        paused = drawn(page)
        page.wait_for_timeout(200)
        assert drawn(page) == paused

        label = page.locator("#view .annotation-text", has_text="j4")  # on the base
        before, (x, y) = centre(label), centre(page.locator("#view"))
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 150, y, steps=4)
        page.mouse.up()
        page.wait_for_timeout(500)
        page.locator("#scrub").fill("600")
        page.wait_for_timeout(300)
        assert np.linalg.norm(centre(label) - before) > 20


def test_a_click_on_a_transition_shows_its_joint_values_and_offers_its_branches(opened):
    analysis = analysis_of("rhombus")
    with opened(analysis, joints=("j1", "j2")) as page:
        for transition in analysis.transitions:
            page.mouse.click(*spot(page, transition.joints["j1"], transition.joints["j2"]))
            assert f"Transition T{transition.id}," in page.inner_text("#place")
            assert readings(page) == pytest.approx(transition.joints, abs=1e-3)
            assert page.locator("#ways button").count() == 2 * len(transition.passages)
        page.check("#halt")
        branch = transition.branches[-1]
        page.locator("#ways button", has_text=f"Branch {branch}").first.click()
        (next_one,) = (t for t in analysis.transitions if branch in t.branches and t is not transition)
        page.wait_for_selector(f"#place:has-text('Transition T{next_one.id},')")
        assert page.inner_text("#play") == "Play"


def test_a_click_on_a_curve_moves_the_mechanism_there(opened):
    with opened(analysis_of("rhombus"), joints=("j1", "j2")) as page:
        for j1, j2 in [(60, 120), (180, -50), (-120, 180)]:  # one on each branch
            before = drawn(page)
            page.mouse.click(*spot(page, j1, j2))
            assert (readings(page)["j1"], readings(page)["j2"]) == pytest.approx((j1, j2), abs=1.5)
            assert centre(page.locator("#marker")) == pytest.approx(spot(page, j1, j2), abs=2)
            assert drawn(page) != before
            page.wait_for_timeout(350)  # or it would be a double click


def test_no_line_crosses_the_plot_where_an_angle_wraps(opened):
    with opened(analysis_of("crank-rocker")) as page:
        page.select_option("#up", "j2")
        traces = page.evaluate(
            "document.getElementById('curves').data.filter(t => t.mode == 'lines').map(t => [t.x, t.y])"
        )
        assert len(traces) == 2
        for trace in traces:
            rows = np.array(trace, float)
            assert np.nanmax(np.abs(np.diff(rows))) < 20
            assert np.nanmin(rows, axis=1).tolist() == [-180, -180]
        page.click("tr[data-target='branch:2']")
        assert "Branch 2" in page.inner_text("#place")


def test_all_assemblies_share_one_webgl_view(opened):
    result = modes.assemble(systems.load("dietmaier"), {})
    with opened(result, width=390) as page:
        assert page.eval_on_selector_all(".gallery img", "all => all.filter(i => i.naturalWidth).length") == 40
        assert page.locator("canvas").count() == 1
        before = drawn(page)
        page.click("button[data-target='position:40']")
        assert readings(page)["platform.z"] == pytest.approx(result.assemblies[39].pose[2, 3], abs=1e-4)
        assert drawn(page) != before
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_names_stay_text_and_an_incomplete_answer_says_so(opened):
    analysis = dataclasses.replace(modes.analyze(four_bar_named(MARKUP)), complete=False, notes=(MARKUP,))
    with opened(analysis) as page:
        assert page.locator("b").count() == 0
        assert page.title() == page.inner_text("h1") == MARKUP
        assert f"{MARKUP}1" in page.locator("#view .annotation-text").all_text_contents()
        assert page.text_content("#curves .xtitle") == f"{MARKUP}0 (degrees)"
        assert f"{MARKUP}2" in readings(page)
        assert "Incomplete" in page.inner_text("[role=alert]")


def test_without_webgl_the_view_is_a_projection(opened):
    with opened(analysis_of("cardan"), before="HTMLCanvasElement.prototype.getContext = () => null") as page:
        assert page.locator("#view .js-line").count() >= 4
