"""One policy's guaranteed cash flows, a month at a time. It shares no code with the office."""

import calendar
import math
from datetime import date, datetime, timedelta

EVERY = {"M": 1, "Q": 3, "H": 6, "Y": 12}


def day(text):
    return datetime.strptime(text, "%d/%m/%Y").date() if text else None


def months_after(start, months):
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))


def reserve(row, today=date(2025, 12, 31), interest=0.04, improvement=0.0, of_premium=0.0):
    """Value a row of text, with expenses of 40 a year that rise at 3%, and no annuity option."""
    opens, born, start = today + timedelta(1), day(row["DOB"]), day(row["START_DATE"])
    end = day(row["MATURITY_DATE"]) or day(row["NO_MVR_DATE"]) or months_after(born, 120 * 12)
    age = (opens - born).days / 365.25 - 3 * (row["SEX"] == "F")

    def amount(heading):
        return float(row[heading].rstrip("%") or 0)

    def time(when):
        return (when - opens).days / 365.25

    def alive(when):
        """Integrate the force of mortality, which improves at each projection year's end."""
        hazard, t = 0.0, time(when)
        for year in range(math.ceil(t) if improvement else 1):
            upto = min(year + 1, t) if improvement else t
            growing = 1.2e-5 * (1.105 ** (age + upto) - 1.105 ** (age + year)) / math.log(1.105)
            hazard += (0.0003 * (upto - year) + growing) * (1 - improvement) ** year
        return math.exp(-hazard)

    def worth(when):
        return alive(when) * (1 + interest) ** -time(when)

    def dates(first, every, before):
        due = (months_after(first, months) for months in range(0, 1500, every))
        return [when for when in due if opens <= when < before]

    benefit = amount("SUM_ASSURED") + amount("DECLARED_BONUS") + amount("UNIT_VALUE")
    value = benefit * worth(end) * (row["PRODUCT"] != "NPT")
    months = dates(opens, 1, end)
    for begins, ends in zip(months, [*months[1:], end], strict=False):
        value += benefit * (alive(begins) - alive(ends)) * (1 + interest) ** -time(ends)
        value += 40 / 12 * 1.03 ** time(begins) * worth(begins)
    if row["STATUS"] == "IF" and row["PREM_FREQ"] in EVERY:
        paid = dates(start, EVERY[row["PREM_FREQ"]], min(day(row["PREM_END_DATE"]) or end, end))
        value -= amount("PREMIUM") * (1 - of_premium) * sum(map(worth, paid))
    if row["ANNUITY_PA"]:
        anniversaries = dates(start, 12, end)
        for when in dates(start, 1, end):
            rises = sum(one <= when for one in anniversaries)
            value += (
                amount("ANNUITY_PA") / 12 * (1 + amount("ESCALATION") / 100) ** rises * worth(when)
            )
    return value
