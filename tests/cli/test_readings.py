"""Each way of reading a sheet gives the same counts from Python, the command line and the study file."""

import json

import pytest

from seedbank_client.cli.study.settings import read_study_file
from seedbank_client.cli.study.sheets import recognise
from tests.cli.running import fill
from tests.client.readings import READINGS


@pytest.mark.parametrize("name", READINGS)
def test_a_reading_can_be_asked_for_in_every_way(seedbank, tmp_path, name):
    reading, client = READINGS[name], seedbank.client
    fill(tmp_path, {"a.csv": reading.sheet, "study.toml": f'[files."a.csv"]\n{reading.toml}'})
    flags = [
        f"--{flag}" if value is True else f"--{flag}={json.dumps(value) if isinstance(value, dict) else value}"
        for flag, value in reading.parameters.items()
    ]
    (sheet,) = recognise(client, [tmp_path], read_study_file(None, tmp_path))
    for dataset in (
        client.upload(reading.sheet, **reading.parameters),
        client.get_dataset(seedbank.id("upload", tmp_path / "a.csv", *flags)),
        client.upload(sheet.path, **sheet.parameters),
    ):
        assert dataset.table()[list(reading.rows)].to_dict("list") == reading.rows
