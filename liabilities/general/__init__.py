"""A property and casualty insurer."""

from liabilities.general.insurer import GeneralInsurer

__all__ = ["GeneralInsurer"]
