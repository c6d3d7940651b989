import pytest

from tests.helpers import ROOT


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_notebook_runs_and_its_saved_result_replays_elsewhere(tmp_path):
    import nbclient
    import nbformat

    import modeloffice

    notebook = nbformat.read(ROOT / "docs/start/notebook.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [one.get("data", {}) for cell in notebook.cells for one in cell.get("outputs", ())]
    assert any("image/svg+xml" in one for one in shown)
    assert any("risk appetite" in one.get("text/html", "") for one in shown)
    # The kernel has ended, so the rule and the product can only come from the folder.
    result = modeloffice.open_result(tmp_path / "results/run")
    assert result.manifest["not_kept"] == []
    replayed, stored = result.explain(3).accounts["assets"], result.stored_path(3)["assets"]
    assert replayed.tolist() == pytest.approx(stored.tolist())
