"""Compares two result folders."""

from pathlib import Path

from modeloffice.api.result import open_result
from modeloffice.errors import InputError
from modeloffice.report import comparison
from modeloffice.report.document import Table
from modeloffice.results import differences


class Comparison(differences.Differences):
    """Get one from `diff`."""

    def tables(self) -> list[Table]:
        return comparison.tables(self)

    def __repr__(self) -> str:
        return "\n".join(self.notes)

    def _repr_html_(self) -> str:
        from modeloffice.report import page

        return page.fragment(" ".join(self.notes), self.tables())


def diff(first: str | Path, second: str | Path) -> Comparison:
    """Compare two result folders of one kind. Variants are matched by name, or if alone."""
    one, other = open_result(first), open_result(second)
    if (kind := one.manifest["kind"]) != other.manifest["kind"]:
        raise InputError(
            f"{first}: is from '{kind}' and {second} from '{other.manifest['kind']}'. "
            "Compare like with like."
        )
    return Comparison(**vars(differences.between(one, other)))
