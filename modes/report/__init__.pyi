from .figures.animation import write_animation
from .figures.canvas import save_figure
from .figures.curves import plot_curves, plot_mode_graph
from .figures.mechanisms import plot_assemblies, plot_mechanism
from .figures.studies import plot_paths, plot_plan, plot_scan, plot_sweep
from .figures.whole import figure_of
from .page.writing import write_report
from .tables import as_html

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
