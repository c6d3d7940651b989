"""Scenarios that another generator wrote."""

from modeloffice.economies.file.model import ScenarioFile

__all__ = ["ScenarioFile"]
