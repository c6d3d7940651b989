"""One scenario, replayed as yearly accounts."""

from modeloffice.report.accounts import statement_table
from modeloffice.report.document import Table
from modeloffice.results.replaying import Replay


class Explanation(Replay):
    """Get one from `Result.explain`."""

    def tables(self) -> list[Table]:
        return [statement_table(one, self.accounts, self._notation) for one in self.statements]

    def _repr_html_(self) -> str:
        from modeloffice.report import page

        return page.fragment(self.verdict, self.tables())
