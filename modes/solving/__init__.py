"""From a model to its complex solutions, block by block."""
