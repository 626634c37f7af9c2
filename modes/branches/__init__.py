"""The real pieces of a configuration space: finding, tracing and describing them."""
