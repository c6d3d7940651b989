"""The published parameter sets. The docs give the source of each."""

from typing import Any

DEFAULT = "uk-1986-reduced"

# Computed on the Jorda-Schularick-Taylor data for 1951-89.
_PAIRS = (frozenset(("uk", "us")), frozenset(("uk", "france")), frozenset(("us", "france")))
CORRELATIONS = {
    "QZ": dict(zip(_PAIRS, (0.5, 0.51, 0.59), strict=True)),
    "YZ": dict(zip(_PAIRS, (0.54, 0.17, 0.27), strict=True)),
}

_NAMES = (
    "uk-1986-full", "uk-1986-reduced", "uk-1992", "us-1992", "france-1992", "uk-1995", "uk-2010",
)  # fmt: skip

# fmt: off
_TABLE: dict[str, tuple[Any, ...]] = {
    "QMU": ( 0.05,   0.05,   0.05,    0.03,    0.06,   0.047,   0.043),
    "QA":  ( 0.6,    0.6,    0.6,     0.65,    0.55,   0.58,    0.58),
    "QSD": ( 0.05,   0.05,   0.04,    0.035,   0.04,   0.0425,  0.04),
    "YW":  ( 1.35,   1.35,   1.95,    0.5,     1.64,   1.8,     1.55),
    "YMU": ( 0.04,   0.04,   0.038,   0.043,   0.024,  0.0375,  0.0375),
    "YA":  ( 0.6,    0.6,    0.5,     0.7,     0.88,   0.55,    0.63),
    "YSD": ( 0.175,  0.175,  0.16,    0.21,    0.165,  0.155,   0.155),
    "DW":  ( 0.8,    0.8,    0.8,     1.0,     1.0,    0.58,    0.43),
    "DD":  ( 0.2,    0.2,    0.2,     0.38,    0.2,    0.13,    0.16),
    "DMU": ( 0.0,    0.0,    0.0135,  0.0155,  0.0,    0.016,   0.011),
    "DY":  (-0.2,   -0.3,   -0.175,  -0.35,    0.0,   -0.175,  -0.22),
    "DB":  ( 0.375,  0.0,    0.55,    0.5,     0.7,    0.57,    0.43),
    "DSD": ( 0.075,  0.1,    0.06,    0.09,    0.085,  0.07,    0.07),
    "CD":  ( 0.045,  0.05,   0.045,   0.058,   0.2,    0.045,   0.045),
    "CMU": ( 0.035,  0.035,  0.031,   0.0265,  0.025,  0.0305,  0.0223),
    "CA":  ((1.2, -0.48, 0.2),
                     0.91,   0.9,     0.96,    0.9,    0.9,     0.92),
    "CY":  ( 0.06,   0.0,    0.15,    0.07,    1.0,    0.34,    0.37),
    "CSD": ( 0.14,   0.165,  0.175,   0.21,    0.3,    0.185,   0.255),
}
# fmt: on

BASES = {
    name: {parameter: row[column] for parameter, row in _TABLE.items()}
    for column, name in enumerate(_NAMES)
}
