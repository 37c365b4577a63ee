"""Sheets to fill in: each kind's headers, a note on each, and a few made-up rows."""

import csv
import io
from dataclasses import dataclass

from seedbank_service.datasets.kinds import COLUMNS

EXAMPLE = "Made-up example"

_NOTES = {
    "population": "The site or species. Each gets rates of its own. Leave it empty if there is only one.",
    "cohort": "A batch of seeds buried or sown together, such as the year in which that was done.",
    "bag": "The bag's own label.",
    "transect": "The transect or block that the plot lies in.",
    "plot": "The plot's own label, which stays the same from year to year.",
    "plant": "The plant's own label, which stays the same from year to year.",
    "year": "The calendar year of the count.",
    "age": "Whole years in the soil. The first year is 1.",
    "months": "Months from burial to the count, in place of age.",
    "buried": "The day of burial, as 2021-10-31. With the day of retrieval, it stands in place of age or months.",
    "retrieved": "The day on which the bag was dug up.",
    "germinants": "Seeds that germinated in the soil in that season, and not later in the lab.",
    "intact": "Seeds that were still whole and had not germinated.",
    "intact_end": "Intact seeds in the same bag at the end of that year, if it was buried again.",
    "tested": "Seeds put to germinate in the dish.",
    "germinated": "Those of them that germinated.",
    "stain_tested": "Seeds tested with tetrazolium: some or all of those that did not germinate.",
    "stained": "Those of them that stained, and so were alive.",
    "fruiting": "Plants in the plot that lived to bear fruit.",
    "fruits": "All the fruits on this one plant.",
    "undamaged": "The plant's undamaged fruits, if you counted those apart. Then leave fruits empty.",
    "stage": "The plant's stage or size class in this year.",
    "fate": "Its stage in the next year, or dead.",
}


@dataclass(frozen=True)
class ColumnNote:
    name: str
    required: bool
    note: str


@dataclass(frozen=True)
class Template:
    kind: str
    title: str
    about: str
    columns: list[ColumnNote]


@dataclass(frozen=True)
class _Content:
    """`examples` are rows of CSV without their population; `more` is the header of a variable at their end."""

    title: str
    about: str
    required: str
    examples: tuple[str, ...]
    notes: tuple[tuple[str, str], ...] = ()
    more: tuple[str, ...] = ()


_CONTENTS = {
    "seed_bags": _Content(
        "Buried seed bags",
        "One row is a bag that was dug up. Give its time in one way, and at least one of the three counts.",
        "seeds",
        ("2021,1,100,1,,,,21,62,55", "2021,2,100,1,,,,17,68,60", "2021,3,100,2,,,,9,37,31"),
        (("seeds", "Seeds buried in the bag."),),
    ),
    "seed_addition": _Content(
        "Sown plots or pots",
        "One row is a sown plot or pot in one year.",
        "seeds age seedlings",
        ("2021,A,100,1,24", "2021,A,100,2,9", "2021,B,100,1,19", "2021,B,100,2,11"),
        (
            ("seeds", "Seeds first sown in the plot. Write 0 for a control plot."),
            ("seedlings", "The seedlings that were new in that year."),
        ),
    ),
    "viability": _Content(
        "Germination and staining tests",
        "One row is a dish. Give the germination test, the staining test or both.",
        "",
        ("2021,0,,25,14,11,9", "2021,1,1,25,11,14,8", "2021,1,2,25,13,12,7"),
        (
            ("age", "Whole years that the seeds had spent in the soil. Fresh seeds are 0."),
            ("bag", "The bag that the seeds came from. The dishes of one bag are summed."),
        ),
    ),
    "plot_census": _Content(
        "Seedlings and fruiting plants in plots",
        "One row is a permanent plot in one year.",
        "year seedlings fruiting",
        ("2021,I,1,34,12", "2021,I,2,8,5", "2022,I,1,21,6"),
        (("seedlings", "Seedlings that came up in the plot."),),
    ),
    "fruits": _Content(
        "Fruits per plant",
        "One row is one plant. Give its fruits as a total, or as undamaged and damaged.",
        "year",
        ("2021,I,1,7,,", "2021,I,1,2,,", "2022,I,2,,4,1"),
        (("damaged", "The plant's damaged fruits."), ("plot", "The plot that the plant grew in, to measure crowding.")),
    ),
    "seeds_per_fruit": _Content(
        "Seeds per fruit",
        "One row is one fruit.",
        "year seeds",
        ("2021,31,no", "2021,26,no", "2021,12,yes"),
        (("seeds", "Seeds in this one fruit."), ("damaged", "Whether the fruit was damaged: yes or no.")),
    ),
    "stage_transitions": _Content(
        "Perennial plants from year to year",
        "One row is one plant in one year.",
        "year stage fruits fate",
        ("2021,A,1,seedling,0,adult", "2021,A,2,seedling,0,dead", "2022,A,1,adult,6,adult"),
    ),
    "covariates": _Content(
        "Weather, traits and other covariates",
        "One row is a year, a site or the like. Fill in the labels that it shares with the counts, and add a column "
        "for each variable. Upload it as the kind covariates.",
        "",
        (",,2021,,,,182.5", ",,2022,,,,96.0"),
        more=("spring_rain_mm",),
    ),
}


def describe_template(kind: str) -> Template:
    content = _CONTENTS[kind]
    notes = _NOTES | dict(content.notes)
    columns = [ColumnNote(name, name in content.required.split(), notes[name]) for name in COLUMNS[kind]]
    return Template(kind, content.title, content.about, columns)


def template(kind: str, examples: bool = False) -> str:
    """As CSV. The notes stand above the header, where an upload skips them as it does any title."""
    if not examples:
        # Scripts append rows to the bare header by position, so it has the columns that it has always had.
        return ",".join(name for name in COLUMNS[kind] if kind != "fruits" or name not in ("transect", "plot")) + "\n"
    about, content, text = describe_template(kind), _CONTENTS[kind], io.StringIO()
    lines = [
        f"{about.title}. {about.about}",
        "Replace the made-up rows. Any other column that you add is kept as a variable.",
    ]
    lines += [f"{each.name}{'' if each.required else ' (optional)'}: {each.note}" for each in about.columns]
    headers = [*COLUMNS[kind], *content.more]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([f"# {line}", *[""] * (len(headers) - 1)] for line in lines)
    writer.writerows([headers, *([EXAMPLE, *row.split(",")] for row in content.examples)])
    return text.getvalue()
