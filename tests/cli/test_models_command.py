def test_the_list_names_each_model_with_its_evidence(cli):
    evidence = {each["name"]: each["evidence"] for each in cli("models", "--json").json}
    assert (evidence["kingery-bulmash"], evidence["sadovsky"]) == ("reproduced", "reconstructed")
    assert set(evidence) <= set(cli("models").out.split())


def test_one_record(cli):
    assert "0.1 to 100 atm" in cli("models", "ffi-2007").out
    assert [each["name"] for each in cli("models", "ffi-2007", "--json").json] == ["ffi-2007"]


def test_an_unknown_name_gets_a_suggestion(cli):
    ran = cli("models", "sadovski")
    assert (ran.status, '"sadovsky"' in ran.err) == (2, True)
