"""Flows that are worked out once must equal those worked out in every scenario."""

import numpy as np

from liabilities.life import certain_flows
from modeloffice.contracts import Block
from tests.helpers import economy, projected
from tests.liabilities.life.offices import example_rows, office


def test_non_profit_flows_equal_their_twin_in_every_scenario(tmp_path, monkeypatch):
    extract = example_rows().query("PRODUCT in ['NPT', 'ANN']")
    expenses = {"per_policy": 40.0, "of_premium": 0.03, "inflation": 0.03}
    company = office(tmp_path, extract, {"NPT": {"lapse_rate": 0.05}}, expenses=expenses)
    assert all(flags.is_certain for flags in company._office(20)._flags)

    def accounts():
        figures, _ = projected(company, 20, economy("wilkie"), Block(5, 0, 150))
        return {name: rows[:, :150].copy() for name, rows in figures.items()}

    once = accounts()
    monkeypatch.setattr(certain_flows, "are_certain", lambda *_: False)
    each_time = accounts()
    assert each_time["expenses"][10].std() > 0.01 * each_time["expenses"][10].mean()
    for name, rows in each_time.items():
        scale = np.nan_to_num(np.abs(rows)).max()
        np.testing.assert_allclose(once[name], rows, 1e-10, 1e-10 * scale, err_msg=name)
