"""The tables of docs/server.md say what the code does."""

import re
from dataclasses import fields

from seedbank_service import limits
from seedbank_service.cli import main
from seedbank_service.settings import Settings, variable
from seedbank_service.store.tables import FORMAT
from tests.needs import PROJECT

MANUAL = (PROJECT / "docs" / "server.md").read_text(encoding="utf-8")


def test_every_limit_is_stated_with_its_value():
    stated = {name: value for value, name in re.findall(r"^\|.+\| ([\d,]+(?: MB)?) \| `(\w+)` \|$", MANUAL, re.M)}
    assert stated == {
        name: f"{value // 2**20:,} MB" if name.endswith("_BYTES") else f"{value:,}"
        for name, value in vars(limits).items()
        if name.isupper()
    }


def test_every_setting_is_stated_with_its_default_and_meaning():
    assert re.findall(r"^\| `SEEDBANK_.*", MANUAL, re.M) == [
        f"| `{variable(each.name)}` | {f'`{each.default}`' if each.default else 'none'} | {each.metadata['meaning']} |"
        for each in fields(Settings)
    ]


def test_every_command_and_format_is_stated():
    assert [name for name in main.commands if not re.search(rf"^\|.*`{name}\b", MANUAL, re.M)] == []
    upgrading = (PROJECT / "docs" / "upgrading.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| (\d+) \| [\d.]+ \|$", upgrading, re.M) == [str(each + 1) for each in range(FORMAT)]
