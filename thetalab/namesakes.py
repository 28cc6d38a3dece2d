"""Lets θ-Lab load beside a user's own solvers.py or layouts/, which Python would find first."""

import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

HOME = Path(__file__).parent.parent
SHARED_NAMES = ("solvers", "layouts")


def _namesake(name: str) -> ModuleSpec | None:
    """What `import name` gives, unless that is ours."""
    spec = find_spec(name)
    ours = spec and spec.origin and Path(spec.origin).resolve().parent == (HOME / name).resolve()
    return None if ours else spec


def _load_ours(name: str) -> None:
    spec = PathFinder.find_spec(name, [str(HOME)])
    assert spec and spec.loader
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def _names_taken(spec: ModuleSpec) -> set[str]:
    """A namesake's own name and, if it is a package, those of its modules."""
    inside = pkgutil.iter_modules(spec.submodule_search_locations or [], f"{spec.name}.")
    return {spec.name, *(module.name for module in inside)}


@contextmanager
def set_aside() -> Iterator[None]:
    """Inside, the shared names are θ-Lab's. Afterwards they are the user's again."""
    namesakes = {name: spec for name in SHARED_NAMES if (spec := _namesake(name))}
    if not namesakes:
        yield
        return
    theirs = {n: sys.modules.pop(n) for n in list(sys.modules) if n.split(".")[0] in namesakes}
    try:
        for name in namesakes:
            _load_ours(name)
        yield
        # A later import finds a module that is already loaded without looking at its package.
        for package in (*SHARED_NAMES, "thetalab"):
            for module in pkgutil.walk_packages([str(HOME / package)], f"{package}."):
                if module.name != "thetalab.__main__":
                    import_module(module.name)
    finally:
        for spec in namesakes.values():
            for name in _names_taken(spec):
                sys.modules.pop(name, None)
        sys.modules.update(theirs)
