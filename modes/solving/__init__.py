"""From a model to points: complex ones by homotopy, and real ones near them."""
