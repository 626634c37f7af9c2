from .analysis import analyze
from .assemblies import assemble, assemble_many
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

__all__ = [
    "Analysis",
    "Assemblies",
    "Assembly",
    "Branch",
    "ComplexSolution",
    "Component",
    "Configuration",
    "Family",
    "Limit",
    "Mobility",
    "Mode",
    "Passage",
    "Transition",
    "analyze",
    "assemble",
    "assemble_many",
]
