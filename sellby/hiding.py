"""Notice when a user's own `solver.py` or `pipeline.py` would be imported in place of ours."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_own_packages() -> None:
    """Raise `ImportError`, or as a command exit, without running the user's file."""
    for package in ("solver", "pipeline"):
        if hider := _hider_of(package):
            message = (
                f"{hider} hides sellby's own `{package}` package, since Python finds it first. "
                "Rename it, or run from another folder."
            )
            if _is_the_command():
                print(message, file=sys.stderr)
                sys.exit(2)
            raise ImportError(message, name=package)


def _hider_of(package: str) -> Path | None:
    found = find_spec(package)
    if found is None or found.origin is None:
        return None
    ours = Path(__file__).parent.parent / package / "__init__.py"
    origin = Path(found.origin)
    if origin.resolve() == ours.resolve():
        return None
    return origin.parent if origin.name == "__init__.py" else origin


def _is_the_command() -> bool:
    return Path(sys.argv[0]).stem == "sellby" or sys.orig_argv[1:3] == ["-m", "sellby"]
