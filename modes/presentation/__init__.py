"""Results as text, tables, JSON and files for other programs."""
