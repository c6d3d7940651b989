"""The model of the Finnish Insurance Modelling Group, "On the asset models" (1994)."""

from modeloffice.economies.fim.model import Fim

__all__ = ["Fim"]
