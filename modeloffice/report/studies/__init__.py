"""The reports of studies.

Each module has `headline` and `sections`, and may have `more_headlines` and `detail`.
"""

from importlib import import_module

from modeloffice.report import basis, disclosures, opening, proxy_checks, units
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


def document(result: StudyTables) -> Document:
    manifest = result.manifest
    module = import_module(f"{__name__}.{manifest['kind']}")
    own = list(module.sections(result))
    if "opening" not in manifest:  # An opening gives the notes itself.
        lead, *rest = own[0].parts
        own[0] = Section(
            own[0].heading, [lead, *proxy_checks.warnings(manifest), *result.notes, *rest]
        )
    first = getattr(module, "SECTIONS_BEFORE_STAND_INS", 0)
    sections = [
        *own[:first],
        *opening.section(manifest),
        *own[first:],
        *proxy_checks.section(manifest),
        *disclosures.section(manifest),
        basis.assumptions_section(result.tables["assumptions"]),
        Section("Record", [basis.record_table(manifest)]),
    ]
    detail = [*disclosures.too_long(manifest), *getattr(module, "detail", lambda _: ())(result)]
    whole = Document(manifest["title"], basis.subtitle(manifest), sections, detail)
    return units.on_document(whole, Notation.of(manifest))
