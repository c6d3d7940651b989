"""A Finnish employment pension insurer, after Ranne (1999)."""

from liabilities.pension.insurer import PensionInsurer

__all__ = ["PensionInsurer"]
