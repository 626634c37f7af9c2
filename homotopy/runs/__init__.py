"""Long runs: spreading their batches over a cluster, and keeping finished ones in a checkpoint."""
