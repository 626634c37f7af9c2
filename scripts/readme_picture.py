"""The README's picture: the 7R linkage `sarrus-7r` beside its configuration curves."""

from __future__ import annotations

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import modes
import systems
from modes import report

BRANCH = 1
JOINTS = ("j7", "j4")


def picture(analysis: modes.Analysis) -> Figure:
    branch = analysis.branches[BRANCH - 1]
    # By a joint's value, not by the number of a sample, which depends on the seed.
    sample = abs((branch.joints["j7"][:, 0] - 50 + 180) % 360 - 180).argmin()
    figure = Figure(figsize=(9.6, 4.9), layout="constrained")
    left, right = figure.subplots(1, 2)
    poses = {link: stack[sample] for link, stack in branch.poses.items()}
    report.plot_mechanism(analysis.mechanism, poses, left, view=(25, 62))
    report.plot_curves(analysis, right, joints=JOINTS)
    x, y = ((branch.joints[name][sample, 0] + 180) % 360 - 180 for name in JOINTS)
    right.plot(x, y, "*", markersize=14, color="black", markeredgecolor="white", zorder=7)
    left.set_title("sarrus-7r at ★, with its output link in blue", size="medium")
    right.set_title("Its operation modes and transitions", size="medium")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(__file__).resolve().parents[1] / "docs" / "sarrus-7r.png"
    parser.add_argument("--output", type=Path, default=default, metavar="OUT.png", help="(docs/sarrus-7r.png)")
    output = parser.parse_args().output
    report.save_figure(picture(modes.analyze(systems.load("sarrus-7r"))), output, dpi=125)
    print(f"Figure: {output}")


if __name__ == "__main__":
    main()
