"""What a singular solution is: isolated or not, of what multiplicity, and where exactly."""
