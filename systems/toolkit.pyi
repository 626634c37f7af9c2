from .files import evaluate_number
from .files.cells import ungrouped
from .files.sheets import is_comment, without_fences
from .files.toml import format_toml
from .formulations.chains import SixTurns
from .formulations.dual_quaternions import IntermediateAngles
from .formulations.equations import Equations, Topology, equations_of, parameter_values, topology
from .formulations.forms import BlockForm, form_of, spare_misfits
from .formulations.height import Height
from .formulations.kinematic_mapping import KinematicMapping, mappings
from .formulations.model import Model
from .formulations.padding import padded
from .formulations.spaces import GROUPS
from .formulations.study import in_study_parameters, to_plain_points
from .geometry import link_arcs
from .kinematics import JointValue, closure_gaps, inverse, place, rotation_vector
from .mechanism import DimensionKind, check_mechanism, link_depths
from .messages import check_known, suggest
from .model.syntax import NAME, TYPOGRAPHY
from .structure.blocks import describe_block, stages_of
from .structure.building import build_skeleton
from .structure.held import held_values
from .structure.legs import check_lengths
from .structure.loops import Nodes
from .structure.ordering import Knowledge, Ordering, Slack, Stage
from .structure.reduction import reduced
from .structure.skeleton import ROOT, Constraint, Meet, Motion, Place, Skeleton, Span, Weld, rescaled
from .structure.subgroups import Subgroup
from .tolerances import GEOMETRY_UNCERTAINTY, SAME_AXIS, TYPED_ROTATION

__all__ = [
    "GEOMETRY_UNCERTAINTY",
    "GROUPS",
    "NAME",
    "ROOT",
    "SAME_AXIS",
    "TYPED_ROTATION",
    "TYPOGRAPHY",
    "BlockForm",
    "Constraint",
    "DimensionKind",
    "Equations",
    "Height",
    "IntermediateAngles",
    "JointValue",
    "KinematicMapping",
    "Knowledge",
    "Meet",
    "Model",
    "Motion",
    "Nodes",
    "Ordering",
    "Place",
    "SixTurns",
    "Skeleton",
    "Slack",
    "Span",
    "Stage",
    "Subgroup",
    "Topology",
    "Weld",
    "build_skeleton",
    "check_known",
    "check_lengths",
    "check_mechanism",
    "closure_gaps",
    "describe_block",
    "equations_of",
    "evaluate_number",
    "form_of",
    "format_toml",
    "held_values",
    "in_study_parameters",
    "inverse",
    "is_comment",
    "link_arcs",
    "link_depths",
    "mappings",
    "padded",
    "parameter_values",
    "place",
    "reduced",
    "rescaled",
    "rotation_vector",
    "spare_misfits",
    "stages_of",
    "suggest",
    "to_plain_points",
    "topology",
    "ungrouped",
    "without_fences",
]
