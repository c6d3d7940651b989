import pytest

import modeloffice
from modeloffice import InputError
from tests.helpers import ONE_YEAR, command


@pytest.fixture
def folder(run_file, tmp_path):
    def write(name, question="run", **changes):
        study = modeloffice.load(run_file("[capital]\nruin = 0.1", ONE_YEAR), changes=changes)
        getattr(study, question)(out=tmp_path / name)
        return tmp_path / name

    return write


def test_a_real_change_is_found_and_a_slight_one_is_not(folder):
    base = folder("base")
    slight = modeloffice.diff(base, folder("slight", company={"working_capital": 10.01}))
    assert slight.assumptions.to_numpy().tolist() == [
        ["base", "company.working_capital", "10.0", "10.01"]
    ]
    assert not slight.results.set_index("figure")["differs"]["insolvent by year 1"]
    done = command("diff", base, folder("rich", seed=2, company={"working_capital": 30}))
    assert all(
        text in done.stdout for text in ("seed", "company.working_capital", "insolvent by year 1")
    )
    assert not modeloffice.diff(base, base).tables()


def test_studies_are_compared_with_their_own_kind(folder):
    first = folder("a", "capital")
    second = folder("b", "capital", company={"lines": {"a": {"loss_ratio": 0.8}}})
    assert modeloffice.diff(first, second).results["differs"].tolist() == [True]
    with pytest.raises(InputError, match="Compare like with like"):
        modeloffice.diff(first, folder("c"))


def test_studies_with_different_questions_say_so(run_file, tmp_path):
    study = modeloffice.load(run_file(start=ONE_YEAR))
    for name, ruin in ("a", 0.05), ("b", 0.1):
        study.capital(ruin, out=tmp_path / name)
    found = modeloffice.diff(tmp_path / "a", tmp_path / "b")
    assert found.assumptions.to_numpy().tolist() == [["", "capital.ruin", "0.05", "0.1"]]
    assert "2 results have no counterpart" in found.notes[-1]
