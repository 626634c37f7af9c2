from . import report
from .analysis import analyze
from .arms import (
    Approximation,
    InverseKinematics,
    InverseKinematicsBatch,
    inverse_kinematics,
    inverse_kinematics_many,
    squared_up,
)
from .assemblies import assemble, assemble_many
from .design.adjustment import Adjustment, nearest_special
from .design.results import Scan
from .design.scanning import scan
from .graph import mode_graph, write_graph
from .planning.planner import plan
from .planning.results import Plan
from .planning.writing import write_plan
from .relations.equations import input_output_equations
from .relations.results import Relation, Relations
from .results import (
    Analysis,
    Assemblies,
    Assembly,
    Branch,
    ComplexSolution,
    Component,
    Configuration,
    Family,
    Limit,
    Mobility,
    Mode,
    Passage,
    Transition,
)
from .storage import load_result, save_result
from .sweeps import Sweep, sweep, write_sweep

__all__ = [
    "Adjustment",
    "Analysis",
    "Approximation",
    "Assemblies",
    "Assembly",
    "Branch",
    "ComplexSolution",
    "Component",
    "Configuration",
    "Family",
    "InverseKinematics",
    "InverseKinematicsBatch",
    "Limit",
    "Mobility",
    "Mode",
    "Passage",
    "Plan",
    "Relation",
    "Relations",
    "Scan",
    "Sweep",
    "Transition",
    "analyze",
    "assemble",
    "assemble_many",
    "input_output_equations",
    "inverse_kinematics",
    "inverse_kinematics_many",
    "load_result",
    "mode_graph",
    "nearest_special",
    "plan",
    "report",
    "save_result",
    "scan",
    "squared_up",
    "sweep",
    "write_graph",
    "write_plan",
    "write_sweep",
]
