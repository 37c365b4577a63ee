from benchmarks import faults


def test_random_kills_change_no_number(tmp_path, postgresql):
    found = faults.run(tmp_path, kills=3, database_url=postgresql.new_database(), populations=["Creek"])
    assert found.kills == {"web": 1, "worker": 1, "sampler": 1}
    assert found.faults == []
