"""Start systems, their numbers of paths, and the choice between them."""
