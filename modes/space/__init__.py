"""The real configuration space: projecting onto it, its tangents, and walking on it until an event."""
