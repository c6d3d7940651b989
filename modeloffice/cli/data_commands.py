"""The commands that read the user's own data."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from modeloffice.cli.terminal import print_table
from modeloffice.errors import InputError

Texts = list[str] | None
Columns = Annotated[
    Texts, Option("--column", metavar="NAME=HEADING", help="Name a column. Repeatable.")
]
Month = Annotated[
    int | None, Option(min=0, max=12, help="The month that stands for a year. By default the last.")
]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="How to read 01/02/1990.")
]
PerCent = Annotated[
    Texts, Option("--per-cent", metavar="SERIES", help="This series is in per cent.")
]
Fraction = Annotated[Texts, Option("--fraction", metavar="SERIES", help="This one is a fraction.")]
Sheet = Annotated[
    Texts, Option(metavar="NAME", help="The sheet of a workbook. Repeatable for history.")
]
Rows = Annotated[
    Texts, Option("--rows", metavar="HEADING=VALUE", help="Read only such rows. Repeatable.")
]
Codes = Annotated[
    Texts,
    Option("--code", metavar="HEADING:CODE=MEANING", help="Map a code, as in sex:0=M. Repeatable."),
]
Keys = Annotated[Texts, Option("--set", metavar="KEY=VALUE", help="Any other key. Repeatable.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")]
Company = Annotated[str | None, Option(metavar="CODE", help="One company of a Schedule P file.")]
Cumulative = Annotated[
    bool | None, Option("--cumulative/--incremental", help="A triangle's amounts.")
]
ValuationDate = Annotated[
    str | None, Option(metavar="DATE", help="A triangle's last diagonal: a date or a year.")
]
LagMonths = Annotated[
    int | None, Option(metavar="N", help="The months in one of a triangle's lags.")
]


def _pairs(texts: Texts, option: str) -> dict[str, str]:
    for text in (text for text in texts or () if "=" not in text):
        raise InputError(f"{option} {text}: write it as NAME=VALUE.")
    found: dict[str, str] = {}
    for name, _, value in (text.partition("=") for text in texts or ()):
        if found.setdefault(name.strip(), value.strip()) != value.strip():
            raise InputError(f"{option} {name}: is given twice. Remove one.")
    return found


def _rows(texts: Texts) -> dict[str, list[str]] | None:
    found: dict[str, list[str]] = {}
    for text in texts or ():
        for heading, value in _pairs([text], "--rows").items():
            found.setdefault(heading, []).append(value)
    return found or None


def _codes(texts: Texts) -> dict[str, dict[str, str]] | None:
    found: dict[str, dict[str, str]] = {}
    for name, meaning in _pairs(texts, "--code").items():
        heading, colon, code = name.partition(":")
        if not colon:
            raise InputError(f"--code {name}: write it as HEADING:CODE=MEANING, as in sex:0=M.")
        found.setdefault(heading, {})[code] = meaning
    return found or None


def _given(per_cent: Texts, fraction: Texts, columns: Texts, **more: Any) -> dict[str, Any]:
    if more["decimal"] not in (None, ".", ","):
        raise InputError("--decimal: must be . or ,")
    for name in set(per_cent or ()) & set(fraction or ()):
        raise InputError(f"{name}: cannot be both --per-cent and --fraction. Remove one.")
    units = dict.fromkeys(per_cent or (), True) | dict.fromkeys(fraction or (), False)
    sheets = more["sheet"] or [None]
    more["sheet"] = sheets if sheets[1:] else sheets[0]
    more["rows"], more["codes"] = _rows(more["rows"]), _codes(more["codes"])
    given = more | {"per_cent": units or None, "columns": _pairs(columns, "--column") or None}
    return {name: value for name, value in given.items() if value is not None}


def fit(
    model: Annotated[
        str, Argument(help="wilkie, fim, francis, finnish-working-party, hull-white or lee-carter.")
    ],
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="History, swaptions or deaths. COUNTRY=FILE for several."),
    ],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The .toml file to write. A report goes beside it."),
    ] = None,
    first: Annotated[
        int | None, Option("--from", metavar="YEAR", help="The first year to fit.")
    ] = None,
    last: Annotated[int | None, Option("--to", metavar="YEAR", help="The last.")] = None,
    hold: Annotated[
        Texts, Option(metavar="NAME=VALUE", help="Fix a parameter. Repeatable.")
    ] = None,
    countries: Annotated[
        Texts, Option("--country", metavar="NAME", help="Pick from a file of many, home first.")
    ] = None,
    columns: Columns = None,
    month: Month = None,
    day_first: DayFirst = None,
    per_cent: PerCent = None,
    fraction: Fraction = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    rows: Rows = None,
    codes: Codes = None,
    curve: Annotated[
        Path | None, Option(metavar="FILE", help="Today's curve, for hull-white.")
    ] = None,
    keys: Keys = None,
) -> None:
    """Fit an economy to history or to swaptions, or mortality to deaths."""
    from modeloffice.api.fit import fit as fitted
    from modeloffice.report.fit_report import estimates
    from modeloffice.runfile import parse_assignments

    by_country: dict[str, list[str]] = {}
    for file in files:
        named = None if Path(file).exists() else re.fullmatch(r"(\w+)=(.+)", file)
        by_country.setdefault(named[1] if named else "", []).append(named[2] if named else file)
    held = {}
    for name, text in _pairs(hold, "--hold").items():
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
            raise InputError(f"--hold {name}: must be a number, such as 0.05, not '{text}'.")
        held[name] = float(text)
    reading = _given(
        per_cent, fraction, columns, month=month, day_first=day_first, sheet=sheet, decimal=decimal,
        rows=rows, codes=codes,
    )  # fmt: skip
    given = parse_assignments(keys or ()) | ({"curve.path": str(curve)} if curve else {})
    for key, value in given.items():
        if key in ("first", "last", "hold", "countries", "model", "history", "curve"):
            raise InputError(f"--set {key}: has an option of its own. See modeloffice fit --help.")
        table, dot, inner = key.partition(".")
        reading[table] = reading.get(table, {}) | {inner: value} if dot else value
    found = fitted(
        model, by_country, first=first, last=last, hold=held, countries=countries or (), **reading
    )
    report = found.save(out) if out else None
    print_table(estimates(found))
    for note in found.notes:
        print(f"Note: {note}", file=sys.stderr)
    if out:
        print(f"\nWrote {out}. The report is {report}")
    else:
        print("\nNothing was written. Add --out FILE.toml for the run file's table and a report.")


def read(
    kind: Annotated[
        str,
        Argument(
            help="curve, holdings, swaptions, history, mortality, improvement, deaths, triangle, "
            "catastrophes, policies or extract."
        ),
    ],
    file: Annotated[Path, Argument(help="The file.")],
    columns: Columns = None,
    month: Month = None,
    day_first: DayFirst = None,
    per_cent: PerCent = None,
    fraction: Fraction = None,
    company: Company = None,
    cumulative: Cumulative = None,
    valuation_date: ValuationDate = None,
    lag_months: LagMonths = None,
    basis: Annotated[
        str | None, Option(metavar="NAME", help="incurred reads those amounts beside the paid.")
    ] = None,
    holds: Annotated[
        str | None, Option(metavar="WHAT", help="q, l or m for mortality; spot, force or par.")
    ] = None,
    select_by: Annotated[
        str | None, Option(metavar="AGE", help="Its select rates are by entry or attained age.")
    ] = None,
    negative_is_fall: Annotated[
        bool | None,
        Option("--negative-is-fall/--negative-is-rise", help="The sign of an improvement scale."),
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="A curve's country or column.")
    ] = None,
    date: Annotated[str | None, Option("--date", metavar="DATE", help="A curve's date.")] = None,
    keys: Keys = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    rows: Rows = None,
    codes: Codes = None,
) -> None:
    """Print a file as it is understood, as tidy CSV. Guesses go to standard error."""
    from modeloffice.readers.tidy import read as tidy
    from modeloffice.runfile import parse_assignments

    options = _given(
        per_cent, fraction, columns, month=month, day_first=day_first, sheet=sheet, decimal=decimal,
        company=company, cumulative=cumulative, valuation_date=valuation_date,
        lag_months=lag_months, basis=basis, holds=holds, select_by=select_by,
        negative_is_fall=negative_is_fall, rows=rows, codes=codes, name=name, date=date,
    )  # fmt: skip
    options |= parse_assignments(keys or ())
    print(
        tidy(kind, file, **options).to_csv(index=False, lineterminator="\n", float_format="%.15g"),
        end="",
    )


def backtest(
    file: Annotated[Path, Argument(help="A triangle of paid losses.")],
    hold_out: Annotated[int, Option(metavar="N", help="The most diagonals to hold out.")] = 2,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="mack or changing-settlement-rate. By default both."),
    ] = None,
    columns: Columns = None,
    company: Company = None,
    cumulative: Cumulative = None,
    valuation_date: ValuationDate = None,
    lag_months: LagMonths = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    rows: Rows = None,
    codes: Codes = None,
) -> None:
    """Forecast a triangle's last diagonals from the rest, and compare with what was paid."""
    from modeloffice.api.backtest import backtest as tested
    from modeloffice.report.backtest import ADVICE, table

    options = _given(
        None, None, columns, sheet=sheet, decimal=decimal, company=company, cumulative=cumulative,
        valuation_date=valuation_date, lag_months=lag_months, rows=rows, codes=codes,
    )  # fmt: skip
    print_table(table(tested(file, hold_out, method=method, **options)))
    print("", ADVICE, sep="\n")


COMMANDS = (fit, read, backtest)
