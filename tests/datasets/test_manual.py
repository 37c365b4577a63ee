"""Each sheet in docs/data-formats.md gives the table under it, and the page names every parameter and doubt."""

import ast
import io
import re
from dataclasses import fields

import pandas as pd
import pytest

from seedbank_service.datasets import DOUBTFUL, KINDS, ReadOptions
from tests.datasets.sheets import read
from tests.needs import PROJECT

PAGE = (PROJECT / "docs/data-formats.md").read_text()
LAYOUTS = {
    section.partition("\n")[0]: dict(re.findall(r"^```(\w+)\n(.*?)^```$", section, re.MULTILINE | re.DOTALL))
    for section in PAGE.split("\n### ")[1:]
}


@pytest.mark.parametrize("blocks", LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_is_read_as_shown(blocks):
    call = ast.parse(f"upload({blocks.get('parameters', '')})", mode="eval").body
    dataset = read(blocks["csv"], **{each.arg: ast.literal_eval(each.value) for each in call.keywords})
    shown = pd.read_csv(io.StringIO(blocks["table"]), sep=r" {2,}", engine="python")
    table = dataset.table.rename(columns=lambda name: name.removeprefix("variable:"))[list(shown)]
    assert pd.read_csv(io.StringIO(table.to_csv(index=False))).to_numpy().tolist() == shown.to_numpy().tolist()


def test_nothing_is_left_out():
    names = [*KINDS, *DOUBTFUL, *(each.name for each in fields(ReadOptions))]
    assert [name for name in names if f"`{name}`" not in PAGE] == []
