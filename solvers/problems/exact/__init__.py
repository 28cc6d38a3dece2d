"""Exact solutions: typed ones, and those that follow from a problem's data."""
