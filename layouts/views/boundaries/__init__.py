"""The Boundaries view."""
