import io
import shutil
import subprocess
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from seedbank_service.models.formulas import Coding, parse
from seedbank_service.problems import InputError

RNG = np.random.default_rng(1)
FRAME = pd.DataFrame(list(product(["u", "v", "w"], ["p", "q"], [1.0, 2, 3, 4])) * 3, columns=["a", "b", "k"])
FRAME = FRAME.assign(x=RNG.gamma(3, 20, 72), z=RNG.normal(5, 2, 72), y=RNG.normal(size=72)).iloc[5:]


def design(coding, frame=FRAME):
    return np.array([coding.row(row) for row in frame.to_dict("records")])


def least_squares(text, **options):
    coding = Coding(parse(text), FRAME, **options)
    coefficients = np.linalg.lstsq(np.column_stack([np.ones(len(FRAME)), design(coding)]), FRAME["y"])[0]
    names, matrix = coding.reported()
    return dict(zip(names, matrix @ coefficients[1:], strict=True))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_reported_coefficients_are_those_of_lm():
    texts = ["a * b", "a * x", "a / b", "a / x", "x * z * b", "log(x) * factor(k)", "scale(x) * b", "a * poly(z, 3)"]
    texts += ["a * b * factor(k) - a:b:factor(k)", "sqrt(x + 1) + a / (b + z)"]
    in_r = ", ".join(f"y ~ {text.replace('3)', '3, raw = TRUE)')}" for text in texts)
    script = f"d <- read.csv('stdin'); for (f in c({in_r})) cat(format(coef(lm(f, d))[-1], digits = 15), '\\n')"
    ran = subprocess.run(["Rscript", "-e", script], input=FRAME.to_csv(), capture_output=True, text=True, check=True)
    for text, line in zip(texts, ran.stdout.splitlines(), strict=True):
        expected = np.loadtxt(io.StringIO(line), ndmin=1)
        assert sorted(least_squares(text).values()) == pytest.approx(sorted(expected), rel=1e-6), text


def test_terms_are_named_and_measured_from_the_reference():
    cells = FRAME.groupby(["a", "b"])["y"].mean()
    found = least_squares("a * b", reference={"a": "v"})
    assert list(found) == ["a[u]", "a[w]", "b[q]", "a[u]:b[q]", "a[w]:b[q]"]
    assert found["a[w]"] == pytest.approx(cells["w", "p"] - cells["v", "p"])
    assert least_squares("a:b")["a[w]:b[q]"] == pytest.approx(cells["w", "q"] - cells["u", "p"])
    assert list(least_squares("poly(x, 2) + factor(k)", reference={"k": 2}))[:3] == ["x", "x^2", "factor(k)[1]"]


def test_the_prior_is_1_on_any_difference_and_on_a_slope_per_standard_deviation():
    levels = np.array([Coding(parse("factor(k)"), FRAME).row({"k": level}) for level in (1, 2.0, "3", 4)])
    assert levels.sum(axis=0) == pytest.approx(0)
    assert [np.linalg.norm(one - other) for one, other in combinations(levels, 2)] == pytest.approx([1] * 6)
    curve = design(Coding(parse("poly(log(x), 3)"), FRAME))
    assert curve.mean(axis=0) == pytest.approx(0)
    assert np.cov(curve.T) == pytest.approx(np.eye(3))


@pytest.mark.parametrize("text", ["a * b * x", "a:x", "a / b + poly(x, 2):b"])
def test_the_prior_of_predictions_ignores_the_order_of_levels_and_rows_and_the_units(text):
    other = FRAME.assign(a=FRAME["a"].map({"u": "3", "v": "1", "w": "2"}), x=32 - 1.8 * FRAME["x"])
    one, two = design(Coding(parse(text), FRAME)), design(Coding(parse(text), other.iloc[::-1]), other)
    assert one @ one.T == pytest.approx(two @ two.T)


def test_groups():
    intercept, slope, nested, by_level = Coding(parse("(x | a) + (1 | a:k) + (0 + b | a)"), FRAME).groups
    assert [each.name for each in (intercept, slope, nested, by_level)] == ["1 | a", "x | a", "1 | a:k", "b | a"]
    assert (intercept.weight({}), intercept.unit, intercept.levels) == (1, 1, [("u",), ("v",), ("w",)])
    assert slope.weight({"x": 8}) - slope.weight({"x": 7}) == pytest.approx(slope.unit)
    assert slope.unit == pytest.approx(1 / FRAME["x"].std())
    assert (len(nested.levels), by_level.variables) == (12, ("a", "b"))
    assert 2 * by_level.weight({}) ** 2 == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("k", ["number_may_be_code"]),
        ("factor(k) + x * a + (1 | k)", []),
        ("x:a", ["interaction_alone"]),
        ("site + depth + (1 | site)", ["constant_variable"] * 2),
    ],
)
def test_warnings(text, codes):
    assert [each["code"] for each in Coding(parse(text), FRAME.assign(site="A", depth=5.0)).warnings] == codes


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("firestatus", "Did you mean FireStatus"),
        ("Seed", "Did you mean `Seed mass in grams`"),
        ("log(a)", "a is a category"),
        ("log(zero)", r"log\(zero \+ 1\)"),
        ("poly(k, 4)", "needs 5 different values"),
        ("factor(x) * factor(z)", "4,488 coefficients"),
    ],
)
def test_what_cannot_be_coded_is_refused(text, said):
    frame = FRAME.assign(FireStatus="burned", zero=FRAME["k"] - 1, **{"Seed mass in grams": 1.0})
    with pytest.raises(InputError, match=said):
        Coding(parse(text), frame)


def test_an_unknown_level_or_value_is_refused():
    coding = Coding(parse("a + x"), FRAME)
    for condition, said in (({"a": "t", "x": 1}, "no level t.*u, v, w"), ({"a": "u", "x": "wet"}, "x is wet")):
        with pytest.raises(InputError, match=said):
            coding.row(condition)
    with pytest.raises(InputError, match="not among its levels"):
        Coding(parse("a"), FRAME, {"a": "t"})
