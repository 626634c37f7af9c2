"""Systems with parameters: solve one member, and move its solutions to any other."""
