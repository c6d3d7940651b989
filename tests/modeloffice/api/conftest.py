import os
from pathlib import Path

import pytest

from modeloffice import plugins

CLUB = """valuation_date = 2025-12-31
currency = "GBP"
years = 3
scenarios = 200
[company]
model = "burial-club"
book.path = "book.csv"
"""
# At 25% a year these are worth 800, 1,280 and 512 at the end of 2025, which is 2,592 in all.
BOOK = "policy,product,sum,due\n007,F,1000,2026\n=1+1,F,2000,2027\nNA,07,1000,2028\n"


@pytest.fixture
def club(tmp_path, monkeypatch, run_file):
    """Install the burial club, here and for child processes, and write run files for it."""
    record = tmp_path / "site/burial_club-1.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: burial-club\nVersion: 1\n")
    entry = "[modeloffice.companies]\nburial-club = burial_club:BurialClub\n"
    (record / "entry_points.txt").write_text(entry)
    for folder in record.parent, Path(__file__).parent:
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    (tmp_path / "book.csv").write_text(BOOK)
    plugins._installed.cache_clear()
    yield lambda more="", without="": run_file(more, CLUB.replace(without, ""))
    plugins._installed.cache_clear()
