"""Forces in overconstrained mechanisms: linear elastic analysis of links that are frames of round bars."""

from systems.elastic.analysis import analyze
from systems.elastic.parts import Bar, Bearing, Deviation, Load, Section
from systems.elastic.results import BearingState, Equilibrium
from systems.elastic.structure import Structure

__all__ = ["Bar", "Bearing", "BearingState", "Deviation", "Equilibrium", "Load", "Section", "Structure", "analyze"]
