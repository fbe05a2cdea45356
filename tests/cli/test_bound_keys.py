from veilroute.cli.failures import Exit


def test_a_key_is_bound_to_a_source_and_versions_are_listed_by_it(run, sqlite_api):
    dataset = sqlite_api.dataset()
    sqlite_api.upload(dataset, source="north-fleet")
    create = ("keys", "create", "feed", "--source", "north-fleet", "--role")
    assert "Only a curator" in run(*create, "reader", exits=Exit.BAD_INPUT).stderr
    key = run.json(*create, "curator")["key"]
    assert "north-fleet" in run("keys", "me", key=key).stdout
    assert "north-fleet" in run("keys", "list").stdout

    versions = ("datasets", "versions", dataset)
    assert "north-fleet" in run(*versions).stdout
    assert [each["version"] for each in run.json(*versions, "--source", "north-fleet")] == [2]
    assert [each["version"] for each in run.json(*versions, key=key)] == [2]
