"""The reports of studies.

Each module has `headline` and `sections`, and may have `more_headlines` and `detail`.
"""

from dataclasses import replace
from importlib import import_module

from modeloffice.report import assumptions, basis, disclosures, opening, proxy_checks, units
from modeloffice.report.document import Document, Section, Table
from modeloffice.results.notation import Notation
from modeloffice.results.study_tables import StudyTables


def headline(result: StudyTables) -> Table:
    table = import_module(f"{__name__}.{result.manifest['kind']}").headline(result)
    return units.on_table(table, Notation.of(result.manifest))


def more_headlines(result: StudyTables) -> list[Table]:
    module = import_module(f"{__name__}.{result.manifest['kind']}")
    tables = getattr(module, "more_headlines", lambda _: ())(result)
    return [units.on_table(one, Notation.of(result.manifest)) for one in tables]


def _own_sections(result: StudyTables) -> list[Section]:
    own: list[Section] = list(
        import_module(f"{__name__}.{result.manifest['kind']}").sections(result)
    )
    if result.manifest["kind"] != "value":  # Its notes are those of its opening.
        lead, *rest = own[0].parts
        said = [*proxy_checks.warnings(result.manifest), *result.notes]
        own[0] = replace(own[0], parts=[lead, *said, *rest])
    return own


def evidence(result: StudyTables) -> list[Section]:
    """Return what a board report shows of a study."""
    own = [] if result.manifest["kind"] == "value" else _own_sections(result)
    return units.on_sections(
        (one for one in own if not one.is_technical), Notation.of(result.manifest)
    )


def document(result: StudyTables) -> Document:
    manifest, own = result.manifest, _own_sections(result)
    module = import_module(f"{__name__}.{manifest['kind']}")
    answers = manifest["kind"] != "value"
    sections = [
        *own[:answers],
        *opening.section(manifest),
        *own[answers:],
        *proxy_checks.section(manifest),
        *disclosures.section(manifest),
        assumptions.section(result.assumptions, manifest),
        Section("Record", [basis.record_table(manifest)]),
        *assumptions.appendix(result.assumptions, manifest),
    ]
    detail = [*disclosures.too_long(manifest), *getattr(module, "detail", lambda _: ())(result)]
    whole = Document(manifest["title"], basis.subtitle(manifest), sections, detail)
    return units.on_document(whole, Notation.of(manifest))
