"""What the numbers of a joint's value are."""

from systems import Mechanism

_IS_ANGLE = {"R": (True,), "P": (False,), "C": (True, False), "U": (True, True), "S": (False, False, False)}


def angle_flags(mechanism: Mechanism) -> dict[str, tuple[bool, ...]]:
    """For each joint and strut, which of its values repeat every 360."""
    return {part.name: _IS_ANGLE[getattr(part, "type", "P")] for part in mechanism.parts}
