"""Putting the page together."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from functools import partial
from importlib.resources import files

from markupsafe import Markup

from homotopy import InputError
from homotopy.toolkit import FilePath, write_whole
from modes.presentation.files import PAGE_SUFFIXES, checked_suffix
from modes.report.coordinates import coordinates_of, pair_of
from modes.report.layout import graph_layout
from modes.report.overviews import positions_of
from modes.report.page.data import analysis_data, assemblies_data
from modes.report.page.templates import render
from modes.report.stage import Stage
from modes.report.style import COLOURS
from modes.results import Analysis, Assemblies


def write_report(result: Analysis | Assemblies, path: FilePath, *, joints: Sequence[str] | None = None) -> None:
    """Write the interactive page, whole or not at all. `joints` are the two that the curves are first shown over."""
    checked_suffix(path, PAGE_SUFFIXES)
    write_whole(path, report_html(result, joints=joints))


def report_html(result: Analysis | Assemblies, *, joints: Sequence[str] | None = None) -> str:
    """The page that `write_report` writes."""
    if not isinstance(result, Analysis | Assemblies):
        raise InputError(f"a report shows the result of analyze or assemble, not {type(result).__name__}")
    page = partial(render, result=result, style=_asset("style.css"))
    if isinstance(result, Analysis) and result.branches:
        pair = None if joints is None else pair_of(coordinates_of(result.mechanism), joints)
        scripts = _scripts("curves.js", "player.js", "modes.js")
        return page("modes.html", data=analysis_data(result, pair), scripts=scripts, layout=graph_layout(result))
    if isinstance(result, Assemblies) and (positions := positions_of(result)):
        stage = Stage.of(result.mechanism, [position.poses for _, position in positions])
        cards = zip((name for name, _ in positions), _thumbnails(result, stage), strict=True)
        scripts = _scripts("assemblies.js")
        return page("assemblies.html", data=assemblies_data(result, stage), scripts=scripts, cards=cards)
    return page("page.html", data=None, scripts=[])


def _asset(name: str) -> Markup:
    return Markup((files("modes.report.page") / "assets" / name).read_text(encoding="utf-8"))


def _scripts(*names: str) -> list[Markup]:
    """Plotly, the scripts of the mechanism's view, and these."""
    from plotly.offline import get_plotlyjs

    return [Markup(get_plotlyjs()), *map(_asset, ("common.js", "solids.js", "view.js", *names))]


def _thumbnails(result: Assemblies, stage: Stage) -> list[str]:
    """Still pictures in base64. A browser gives a page only about 16 WebGL views, so just one assembly is live."""
    from matplotlib.figure import Figure
    from PIL import Image

    from modes.report.plots.mechanisms import paint, set_stage

    positions, pictures = positions_of(result), []
    figure = Figure(figsize=(4, 3.4), facecolor="white")
    ax = figure.add_axes((0, 0, 1, 1))
    set_stage(ax, stage, ruled=False)
    placed = [stage.drawing.place(position.poses) for _, position in positions]
    for points, close_up in zip(placed, stage.close_ups(placed), strict=True):
        ax.set(xlim=close_up.bounds()[0], ylim=close_up.bounds()[1])
        (solids,) = paint(ax, close_up, points, COLOURS[0], labels=None)
        drawn, packed = io.BytesIO(), io.BytesIO()
        figure.savefig(drawn, format="png", dpi=100 if len(positions) <= 100 else 50)
        solids.remove()
        Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(packed, "png")
        pictures.append(base64.b64encode(packed.getvalue()).decode())
    return pictures
