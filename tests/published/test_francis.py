import modeloffice
from tests.helpers import RUNS
from tests.published.francis_exhibits import errors


def test_exhibits_2_to_5_are_met_within_a_twentieth_of_their_spread():
    result = modeloffice.load(RUNS / "francis.toml", changes={"paths": 0}).run()
    assert errors(result).abs().groupby("variant").mean().max() < 0.05


def test_the_company_with_only_its_model_given_is_that_of_exhibit_3(run_file):
    alone = modeloffice.load(
        run_file(start='years = 7\n[company]\nmodel = "general"'), scenarios=99
    )
    hers = modeloffice.load(RUNS / "francis.toml", scenarios=99, variants="exhibit-3")
    assert alone.run().paths["assets"].equals(hers.run().paths["assets"])
