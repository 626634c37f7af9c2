"""Following paths: homotopies, start systems, the endgame, and accounting for every path."""
