"""Typed mathematics: read by a small grammar into a tree, never executed as code."""

from solvers.formula.formula import Formula

__all__ = ["Formula"]
