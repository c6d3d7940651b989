"""Uses each library that a plain run does not, for `package` to try at its lowest version."""

from pathlib import Path

import numpy as np

import modeloffice
from modeloffice.runfile import schema

study = modeloffice.load("hardy.toml", scenarios=400, variants="office-1", changes={"years": 5})
for name in "s.csv", "s.xlsx", "s.parquet":
    study.write_scenarios(name)
    from_file = study.with_changes({"economy": {"model": "file", "path": name}})
    assert from_file.run().ruin.equals(study.run().ruin)
study.capital(0.05, out="capital")
study.optimise({"company.bonus.share": (0.1, 0.3)}, out="policy")
study.frontier(out="frontier")

past = study.with_changes({"years": 80, "scenarios": 1}).scenarios()[1:]
past["share_price"] = np.cumprod(1 + past["equity_return"] - past["equity_income"])
past.assign(year=past["year"] + 1900).to_csv("history.csv", index=False)
modeloffice.fit("wilkie", "history.csv").save("fitted.toml")
curve = modeloffice.read("curve", "starter/curve.csv", holds="spot")
assert modeloffice.read("curve", curve, holds="spot").equals(curve)
modeloffice.board_report(["capital", "policy", "frontier"], "board.xlsx")
assert "definitions" in schema.of_run_files()
Path("q.xml").write_text(
    '<XTbML><Table><MetaData><AxisDef id="Age"/></MetaData>'
    '<Values><Axis><Y t="40">0.001</Y></Axis></Values></Table></XTbML>'
)
assert modeloffice.read("mortality", "q.xml")["q"].tolist() == [0.001]
