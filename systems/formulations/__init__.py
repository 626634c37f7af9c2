"""From a mechanism to a polynomial system: mechanism → skeleton → equations."""
