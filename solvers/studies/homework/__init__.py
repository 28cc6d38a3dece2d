"""Checks the output of a student's own program against the built-in schemes."""
