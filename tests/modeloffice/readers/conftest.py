import pytest

import modeloffice


@pytest.fixture
def read(tmp_path):
    """Read a text as a file of some kind, and return its rows, with 0 for an empty cell."""

    def one(kind, text, /, encoding="utf-8", **options):
        (tmp_path / "file.csv").write_text(text, encoding)
        found = modeloffice.read(kind, tmp_path / "file.csv", **options)
        return found.astype(object).fillna(0).to_numpy().tolist()

    return one
