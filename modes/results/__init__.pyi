from .analysis import Analysis, Branch, Component, Limit, Mode, MotionKind, OutputMotion, Passage, Transition
from .answers import Answer
from .arms import Approximation, InverseKinematics, InverseKinematicsBatch, Status
from .assemblies import Assemblies, Assembly, ComplexSolution, Configuration, Family, Mobility
from .design import Adjustment, Interval, Move, Scan, SpecialValue
from .joints import angle_flags
from .plans import Control, Outcome, Plan, Step
from .relations import Basis, Form, Relation, Relations, Variable
from .sweeps import Landmark, Sweep, Track

__all__ = [
    "Adjustment",
    "Analysis",
    "Answer",
    "Approximation",
    "Assemblies",
    "Assembly",
    "Basis",
    "Branch",
    "ComplexSolution",
    "Component",
    "Configuration",
    "Control",
    "Family",
    "Form",
    "Interval",
    "InverseKinematics",
    "InverseKinematicsBatch",
    "Landmark",
    "Limit",
    "Mobility",
    "Mode",
    "MotionKind",
    "Move",
    "Outcome",
    "OutputMotion",
    "Passage",
    "Plan",
    "Relation",
    "Relations",
    "Scan",
    "SpecialValue",
    "Status",
    "Step",
    "Sweep",
    "Track",
    "Transition",
    "Variable",
    "angle_flags",
]
