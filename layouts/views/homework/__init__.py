"""The Check my code view."""
