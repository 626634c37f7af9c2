from .page.templates import as_html
from .page.writing import write_report
from .plots.animation import write_animation
from .plots.canvas import save_figure
from .plots.curves import plot_curves, plot_mode_graph
from .plots.mechanisms import plot_assemblies, plot_mechanism
from .plots.studies import plot_paths, plot_plan, plot_scan, plot_sweep
from .plots.whole import figure_of

__all__ = [
    "as_html",
    "figure_of",
    "plot_assemblies",
    "plot_curves",
    "plot_mechanism",
    "plot_mode_graph",
    "plot_paths",
    "plot_plan",
    "plot_scan",
    "plot_sweep",
    "save_figure",
    "write_animation",
    "write_report",
]
