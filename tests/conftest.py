import pytest

from tests.helpers import OFFICE


@pytest.fixture
def run_file(tmp_path):
    """Write a run file, by default a small office, with more text after it."""

    def write(more="", start=OFFICE, name="run.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(start + more, "utf-8")
        return path

    return write
