"""Names for the arrays of kinematics, by what they hold."""

from typing import TypeAlias

from homotopy.arrays import Floats

Vector: TypeAlias = Floats
"""(3,): a point or a direction."""
Frame: TypeAlias = Floats
"""(4, 4): a rigid displacement."""
Frames: TypeAlias = Floats
"""(..., 4, 4)"""

Coordinates: TypeAlias = Floats
"""(configurations, coordinates), or one row of that: turns in radians, and lengths in a mechanism of size one."""
