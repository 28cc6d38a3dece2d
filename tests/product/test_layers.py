"""Imports run one way, and no source can execute text."""

import ast

import pytest

from tests.serving import ROOT

FORBIDDEN = {
    "solvers": {"dash", "plotly", "flask", "layouts", "thetalab", "app", "sympy", "pickle"},
    "layouts": {"thetalab", "app", "sympy", "pickle"},
    "thetalab": {"app", "sympy", "pickle"},
}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_layers(package):
    imported, called = set(), set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [n.name for n in node.names]
                )
                imported |= {name.split(".")[0] for name in names}
            elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                called.add(node.func.id)
    assert imported
    assert not imported & FORBIDDEN[package]
    assert not called & {"eval", "exec", "compile", "__import__"}
