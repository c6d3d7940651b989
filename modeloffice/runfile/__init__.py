"""Run files: read as layers, merged for each variant, validated, and written out again."""

from modeloffice.runfile.layers import Layer, Table
from modeloffice.runfile.reading import (
    DICT,
    layer_from_changes,
    layers_of_dict,
    parse_assignments,
    read_layers,
)
from modeloffice.runfile.resolving import Run, Variant, resolve
from modeloffice.runfile.settings import Settings

__all__ = [
    "DICT",
    "Layer",
    "Run",
    "Settings",
    "Table",
    "Variant",
    "layer_from_changes",
    "layers_of_dict",
    "parse_assignments",
    "read_layers",
    "resolve",
]
