"""Every assembly over a range of one input, followed along the branches."""

from modes.results import Landmark, Sweep, Track
from modes.results.views import write_sweep
from modes.sweeps.sweeping import sweep

__all__ = ["Landmark", "Sweep", "Track", "sweep", "write_sweep"]
