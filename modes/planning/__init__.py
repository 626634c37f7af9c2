"""Joint paths from one configuration or mode to another."""
