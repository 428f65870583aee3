"""Generation, directly and through `tfl-ace`."""

import pytest
from delphin import ace

import tfl


def test_a_parse_generates_its_sentence(tiny):
    reading, generator = tiny.parser().parse("The dog barks.")[0], tiny.generator()
    for mrs in [reading.mrs, reading.to_mrs()]:
        generation = generator.generate(mrs)
        assert [found.text.lower() for found in generation] == ["the dog barks"]
    assert generation.to_response().result(0)["surface"] == generation[0].text
    with pytest.raises(tfl.LoadError):
        generator.generate("[ RELS: <")


@pytest.mark.parametrize(("tsdbinfo", "key"), [(True, "surface"), (False, "SENT")])
def test_pydelphin_generates_with_tfl_ace(tiny, config, tsdbinfo, key):
    mrs = tiny.parser().parse("The dog barks.")[0].mrs
    options = ["--show-realization-trees", "--show-realization-mrses"]
    with ace.ACEGenerator(config, options, executable="tfl-ace", tsdbinfo=tsdbinfo) as generator:
        assert generator.interact("[ nonsense ]").results() == []
        (result,) = generator.interact(mrs).results()
    assert result[key].lower() == "the dog barks"
    assert result.derivation().entity == "specifier-head-rule"
    assert len(result.mrs().rels) == 3
