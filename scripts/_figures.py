"""What the scripts share: a folder for their figures, and one look."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, whose colours stay distinct with any kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    """A parser that already has `--figures`."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    folder = Path(__file__).resolve().parents[1] / "figures"
    parser.add_argument("--figures", type=Path, default=folder, metavar="DIR", help="the folder for the figures")
    return parser


def new_figure(width: float, height: float) -> Figure:
    """An empty figure, sized in inches, that needs no display."""
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"axes.prop_cycle": cycler(color=COLOURS), "axes.grid": True})
    matplotlib.rcParams.update({"grid.alpha": 0.3, "legend.frameon": False, "axes.titlesize": "medium"})
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, folder: Path, name: str) -> None:
    """Write `name`.png, and say where."""
    path = folder / f"{name}.png"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise SystemExit(f"cannot write {path}: {error.strerror}; choose another folder with --figures") from None
    print(f"Figure: {path}")
