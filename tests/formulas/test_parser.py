import random

import pandas as pd
import pytest

from seedbank_service.models.formulas import Coding, parse, written
from seedbank_service.models.formulas.terms import term_text
from seedbank_service.problems import InputError


def terms(text):
    formula = parse(text)
    varying = [f"{term_text(each.term)}|{':'.join(each.grouping)}" for each in formula.varying]
    return [*map(term_text, formula.terms), *varying]


# The fixed terms are those of R's terms(); the random ones those of lme4's findbars(), with each slope apart.
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1", []),
        ("~ a + a", ["a"]),
        ("a * b", ["a", "b", "a:b"]),
        ("a:b + b:a + c", ["c", "a:b"]),
        ("a * b * c - a:b:c", ["a", "b", "c", "a:b", "a:c", "b:c"]),
        ("(a + b) * c", ["a", "b", "c", "a:c", "b:c"]),
        ("a / b / c", ["a", "a:b", "a:b:c"]),
        ("(a + b) / c", ["a", "b", "a:b:c"]),
        ("a * b:c", ["a", "b:c", "a:b:c"]),
        ("Treat.Code + `Seed mass (g)` + höhe", ["Treat.Code", "Seed mass (g)", "höhe"]),
        ("scale(log(x + 1)) + as.factor(k)", ["scale(log(x + 1))", "factor(k)"]),
        ("(1 | site/block)", ["1|site", "1|site:block"]),
        ("x + (x | block)", ["x", "1|block", "x|block"]),
        ("(1 + x || block) + (1 | block)", ["1|block", "x|block"]),
        ("(0 + x | block) + (y - 1 | block)", ["x|block", "y|block"]),
    ],
)
def test_terms_are_multiplied_out_as_in_r(text, expected):
    assert terms(text) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        ("a +", "character 4, a variable was expected"),
        ("(a + b", "character 7, a closing bracket"),
        ("Seed mass", "character 6.*backticks"),
        ("y ~ x", "character 3.*follows the ~"),
        ("x^2", "character 2.*poly"),
        ("1 | block", r"character 3.*\(1 \| block\)"),
        ("0 + a", "intercept cannot be removed"),
        ("a - 1", "intercept cannot be removed"),
        ("a * (1 | b)", "only variables"),
        ("(1 | log(x))", "character 6, only the names of groups"),
        ("poly(x)", "a degree"),
        ("poly(x, 9)", "from 1 to 5"),
        ("log(factor(x))", "cannot be applied"),
        ("__import__('os')", "character 1, __import__ is not one of the functions"),
        ("a + " * 300 + "a", "1,000 characters"),
        ("(" * 400 + "a" + ")" * 400, "10 deep"),
        ("log(" * 150 + "a" + ")" * 150, "10 deep"),
        ("*".join("abcdefghijklmnopqrstuvwxyz"), "5 variables in one interaction"),
        ("(a+b+c+d+e+f+g+h+i):(j+k+l+m+n+o+p+q+r)", "64 terms"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_formula_is_refused_with_its_place(text, said):
    with pytest.raises(InputError, match=said) as refusal:
        parse(text, "formulas.survival")
    assert refusal.value.faults[0].column == "formulas.survival"


def test_any_header_can_be_written():
    rng = random.Random(1)
    for _ in range(500):
        header = "".join(rng.choices("ab1 .`\\(|~é\n²", k=rng.randint(1, 6)))
        assert parse(f"1 + {written(header)} + 1").variables == (header,)


def test_fuzzed_formulas_are_coded_or_refused():
    frame = pd.DataFrame({"a": list("uvwuvw"), "b": list("ppqqpq"), "x": [0.0, 1, 2, 3, 5, 8], "k": [1.0] * 6})
    atoms = ["a", "b", "x", "k", "1", "log(x + 1)", "poly(x, 2)", "factor(x)", "(1 | a)", "(x | a/b)", "(a + x)"]
    noise = [*"()|~^`,.0-\\\0'٣", "log(", "poly(", " ", "y", "1e9", "||"]
    rng, coded = random.Random(2), 0
    for _ in range(3000):
        parts = [part for _ in range(rng.randint(1, 5)) for part in (rng.choice("++-*:/"), rng.choice(atoms))][1:]
        for _ in range(rng.choice([0, 1, 1, 2, 6])):
            parts.insert(rng.randrange(len(parts) + 1), rng.choice(noise))
        try:
            coding = Coding(parse("".join(parts)), frame)
        except InputError:
            continue
        coded += 1
        names, matrix = coding.reported()
        assert matrix.shape == (len(names), len(coding.row(frame.iloc[0])))
    assert 300 < coded < 2000
