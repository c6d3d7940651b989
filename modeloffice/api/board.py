"""Joins runs and studies in one report for a board."""

from collections.abc import Iterable
from pathlib import Path

from modeloffice.api.result import Result, open_result
from modeloffice.api.study_result import StudyResult
from modeloffice.errors import InputError
from modeloffice.report import board, check_name, page, write_alone
from modeloffice.results import own_files
from modeloffice.results.folder import new_file
from modeloffice.results.joined import Joined, Part

Source = str | Path | Result | StudyResult


class BoardReport:
    """Get one from `board_report`."""

    def __init__(self, joined: Joined, title: str) -> None:
        self._joined, self._findings = joined, board.findings(joined)
        self.title = title
        self.findings: dict[str, list[str]] = {
            one.heading: list(one.points) for one in self._findings
        }
        """The sentences of the first page, under their headings."""

    def save(self, out: str | Path) -> None:
        """Write a page if the name ends in .html, or its tables if in .xlsx."""
        with new_file(check_name(Path(out))) as draft:
            write_alone(board.document(self._joined, self.title), draft, Path(out))

    def __repr__(self) -> str:
        parts = ("\n- ".join([heading, *points]) for heading, points in self.findings.items())
        return "\n\n".join([self.title, *parts])

    def _repr_html_(self) -> str:
        return page.fragment(self.title, self._findings)


def board_report(
    results: Source | Iterable[Source], out: str | Path | None = None, *, title: str | None = None
) -> BoardReport:
    """Join results, or their folders. Given `out`, also write the report there.

    The first result gives the title and the opening, and the others are checked against its inputs.
    """
    given = [results] if isinstance(results, Source) else list(results)
    if not given:
        raise InputError("A board report needs at least one result. Name its folder.")
    places = [Path(one).resolve() if isinstance(one, str | Path) else id(one) for one in given]
    for number, (one, place) in enumerate(zip(given, places, strict=True)):
        name = one if isinstance(one, str | Path) else f"Result {number + 1}"
        if place in places[:number]:
            raise InputError(f"{name}: is given twice. Remove one.")
        if out and isinstance(place, Path) and Path(out).resolve().is_relative_to(place):
            raise InputError(
                f"{out}: is inside {one}, which then could not be run again. Put it beside that."
            )
    parts = [_part(one, number) for number, one in enumerate(given, 1)]
    found = BoardReport(Joined(parts), title or parts[0].manifest["title"])
    if out is not None:
        found.save(out)
    return found


def _part(source: Source, number: int) -> Part:
    if isinstance(source, Result | StudyResult):
        return Part(f"result {number}, from {source.manifest['kind']}", source)
    folder, result = Path(source), open_result(source)
    # Without digests an edit is known only by a file's time, which copying changes.
    is_sealed = own_files.DIGESTS in result.manifest
    edited = own_files.edited(folder, result.manifest) if is_sealed else []
    read = [name for name in edited if not name.endswith((".html", ".xlsx"))]
    # A reader has no use for the folders above it on the author's machine.
    place = folder.resolve()
    return Part(f"{place.parent.name}/{place.name}", result, read)
