"""Projects one block of a with-profits office."""

from liabilities.with_profits import WithProfitsOffice
from modeloffice.contracts import Block
from modeloffice.economies.wilkie import Wilkie

BLOCK = Block(5, 2)
FIXED_SUMS = {"sums_assured": {"random": False}}
NO_NOISE = {"QSD": 0, "YSD": 0, "DSD": 0, "CSD": 0}


def office(**keys):
    return WithProfitsOffice(model="with-profits", **keys)


def series(years=25, **keys):
    economy = Wilkie(model="wilkie", **keys)
    return economy.prepare(years, economy.series())(BLOCK).series


def project(years=25, economy=None, **keys):
    return office(**keys).prepare(years)(series(years, **economy or {}), BLOCK, accounts=True)
