"""The mechanism model, as the layers above it and users import it."""

from systems.messages import suggest
from systems.model.description import Source
from systems.model.fields import Dimension, DimensionKind, JointType
from systems.model.mechanism import Mechanism, check_mechanism
from systems.model.parts import CROSS, Joint, Strut, link_depths, parts_by_link

__all__ = [
    "CROSS",
    "Dimension",
    "DimensionKind",
    "Joint",
    "JointType",
    "Mechanism",
    "Source",
    "Strut",
    "check_mechanism",
    "link_depths",
    "parts_by_link",
    "suggest",
]
