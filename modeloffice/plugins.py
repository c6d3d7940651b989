"""Finds economies, companies and rules by name, through entry points."""

import sys
from functools import cache
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from typing import Any

from modeloffice.errors import InputError, suggest


@cache
def _installed() -> EntryPoints:
    # Scanning the environment is slow, so do it once for all groups.
    found = entry_points()
    groups = [group for group in found.groups if group.startswith("modeloffice.")]
    return EntryPoints(point for group in groups for point in found.select(group=group))


def names(group: str) -> list[str]:
    """List the plug-ins of a group, such as `economies` or `rules.bonus`."""
    return sorted(_installed().select(group=f"modeloffice.{group}").names)


@cache
def packages() -> set[str]:
    """Name the packages that hold plug-ins, which may be installed from a checkout."""
    return {point.module.partition(".")[0] for point in _installed()}


def name_of(thing: Any) -> str | None:
    """Return the name under which a class or a function is installed, if it is."""
    alike = (one for one in _installed() if one.attr == getattr(thing, "__name__", None))
    return next((one.name for one in alike if one.load() is thing), None)


def find(group: str, name: str) -> Any:
    """Import a plug-in. An unknown name raises ValueError, for the caller to put in context."""
    points = list(_installed().select(group=f"modeloffice.{group}", name=name))
    if not points:
        raise ValueError(f"'{name}' is not known. {suggest(name, names(group))}")
    if len({point.value for point in points}) > 1:
        targets = " and ".join(point.value for point in points)
        raise InputError(f"Two installed packages define '{name}': {targets}. Uninstall one.")
    try:
        return points[0].load()
    except (ImportError, AttributeError) as error:
        raise InputError(_why_not_loaded(points[0], error)) from error


def _why_not_loaded(point: EntryPoint, error: Exception) -> str:
    package = point.module.partition(".")[0]
    imported = sys.modules.get(package)
    if imported is not None and point.module not in sys.modules:
        place = getattr(imported, "__file__", None) or ", ".join(getattr(imported, "__path__", ()))
        if getattr(error, "name", None) == point.module:
            return (
                f"'{point.name}' cannot be loaded, because {place} shadows the installed package "
                f"'{package}'. Rename it, or run from another folder."
            )
    return f"'{point.name}' cannot be loaded from {point.value}: {error}. Reinstall its package."
