"""The reports of studies. Each module has `headline` and `sections`."""

from importlib import import_module

from modeloffice.report import basis
from modeloffice.report.document import Document, Section, Table
from modeloffice.results.study_tables import StudyTables


def headline(result: StudyTables) -> Table:
    table: Table = import_module(f"{__name__}.{result.manifest['kind']}").headline(result)
    return table


def document(result: StudyTables) -> Document:
    manifest = result.manifest
    first, *rest = import_module(f"{__name__}.{manifest['kind']}").sections(result)
    sections = [
        Section(first.heading, [first.parts[0], *result.notes, *first.parts[1:]]),
        *rest,
        *basis.data_sections(manifest),
        basis.assumptions_section(result.tables["assumptions"]),
        Section("Record", [basis.record_table(manifest)]),
    ]
    return Document(
        manifest["title"], basis.subtitle(manifest), sections, basis.long_disclosures(manifest)
    )
