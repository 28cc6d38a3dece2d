"""Differences in space, boundaries, and the linear algebra of implicit steps."""
