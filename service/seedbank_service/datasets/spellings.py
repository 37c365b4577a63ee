"""The headers that we recognise. A word that could mean two things, such as `viable` or `count`, is not among them."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache

from seedbank_service.datasets.kinds import COLUMNS, LABELS, RESULTS, TIMES

# The Clarkia study publishes these plants twice: alone, and among all plants.
PERMANENT_PLOT_HEADERS = {"countfruitsperplant", "countundamagedfruitsperplant"}
SEEDS_IN_A_FRUIT = ("seedsperfruit", "seedperfruit", "seedsfruit", "sdno")
VIABLE = ("viable", "nviable", "viableseeds", "seedsviable", "numberviable", "noviable")
SECOND_CHOICES = {
    "unit": re.compile(r"(?:petri|petridish|dish|plate|packet|sachet|tray|pot|bag|plot)(?:id|no|number)?"),
    "visit": re.compile(r"(?:visit|census|count|observation)?(?:visit|date|days?|weeks?|time)|timeaf(?:ter)?|da[sip]"),
}
_REPLICATES = re.compile(
    r"block|bloc$|^rep|rep$|plot|transect|position|quadrat|tray|dish|petri|plate|packet|^bag|^pot(?:id|no|number)?$|^id$|"
    r"^plant(?:id|no|number)?$|^row$|note|comment|remark"
)

_START_COUNT = "sown seedssown seedsadded seedsburied initialseeds startingseeds startcount"
_SYNONYMS = {
    "population": "pop site species",
    "cohort": "round",
    "bag": "seedbag",
    "plot": "quadrat position pot",
    "year": "yr censusyear",
    "plant": "individual",
    "stage": "stageclass",
    "fate": "nextstage stagenext",
    "age": "ageyears ageyrs ageyr ageinyears yearsburied yearssinceburial yearssincesowing",
    "months": "monthsburied monthssinceburial agemonths ageinmonths timemonths",
    "buried": "dateburied burydate burieddate burialdate dateofburial",
    "retrieved": "dateretrieved retrieveddate retrievaldate dateofretrieval exhumed dateexhumed exhumationdate",
    "germinants": "germinant germinated germ seedlings seedlingjan",
    "intact": "intactseeds seedsintact intactjan",
    "intact_end": "intactoct",
    "seedlings": "seedling emerged",
    "tested": "seedstested germstart",
    "germinated": "germ",
    "stain_tested": "viabstart tztested",
    "stained": "viabstain tzstained",
    "fruiting": "fruitingplants fruitplnumber",
    "fruits": "fruitsperplant fruitsplant fruitcount fruitnumberperplant",
    "undamaged": "undamagedfruits undamagedfruitsperplant undamagedfruitnumberperplant",
}
_SYNONYMS_IN_KIND = {
    ("seed_bags", "seeds"): _START_COUNT,
    ("seed_addition", "seeds"): _START_COUNT,
    ("seeds_per_fruit", "seeds"): " ".join(("seedcount", *SEEDS_IN_A_FRUIT)),
    ("fruits", "damaged"): "damagedfruits damagedfruitsperplant damagedfruitnumberperplant",
}
_LABEL_FORMS = ("{}", "{}id", "{}no", "{}number", "{}name", "{}code")
_COUNT_FORMS = ("{}", "n{}", "no{}", "num{}", "noof{}", "numberof{}", "count{}", "{}n", "{}count", "{}number")
_NUMBERED = re.compile(r"([a-z]*?)(?:x|y|yr|year|age)?(\d{1,4})")
_NUMBER_FIRST = re.compile(r"(?:x|y|yr|year|age)?(\d{1,4})([a-z]+)")


def plain(header: str) -> str:
    """A header without its case, accents, spacing and punctuation. A percentage must not pass for a count."""
    letters = unicodedata.normalize("NFKD", header[:200].replace("%", "percent")).casefold()
    return "".join(filter(str.isalnum, letters))


@cache
def spellings(kind: str) -> dict[str, str]:
    """From a plain header to the column of this kind that it names."""
    known: dict[str, str] = {}
    for column in COLUMNS[kind]:
        synonyms = _SYNONYMS_IN_KIND.get((kind, column), _SYNONYMS.get(column, "")).split()
        forms = _LABEL_FORMS if column in LABELS else ("{}",) if column in TIMES else _COUNT_FORMS
        known |= {form.format(word): column for word in (plain(column), *synonyms) for form in forms}
    return known


@cache
def all_spellings() -> frozenset[str]:
    return frozenset(word for kind in COLUMNS for word in spellings(kind))


def names_replicates(header: str) -> bool:
    """Such as `Block`, `Rep` or `Notes`. These words only ever spare a user a warning that the data would bring."""
    return bool(_REPLICATES.search(plain(header)))


def resembled_column(header: str, kind: str) -> str | None:
    """The column that a header such as `Germinents` or `Sites` nearly spells."""
    word, known = plain(header), spellings(kind)
    close = [] if word in known else get_close_matches(word, known, n=1, cutoff=0.85)
    return known[close[0]] if close else None


def yearly_column(header: str, kind: str) -> str | None:
    """The count that a header such as `Seedlings04`, `2006 fruiting` or a bare `Year 2` holds for one year."""
    word = plain(header)
    if match := _NUMBERED.fullmatch(word):
        stem = match[1]
    elif match := _NUMBER_FIRST.fullmatch(word):
        stem = match[2]
    else:
        return None
    if not stem:
        is_year = len(match[2]) == 4 or word.startswith(("y", "age"))
        return RESULTS[kind][0] if is_year and kind in ("seed_addition", "fruits", "seeds_per_fruit") else None
    column = spellings(kind).get(stem)
    return column if column in RESULTS[kind] else None
