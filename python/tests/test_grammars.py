"""Parsing, PyDelphin's objects, and `tfl-ace` as PyDelphin drives it."""

import json
import pickle
import runpy
from pathlib import Path

import pytest
from delphin import ace

import tfl


def test_readings_convert_and_draw(tiny):
    parse = pickle.loads(pickle.dumps(tiny.parser().parse("The dog barks.")))
    assert [ep.predicate for ep in parse[0].to_mrs().rels] == ["_the_q", "_dog_n", "_bark_v"]
    assert [leaf.form for leaf in parse[0].to_derivation().terminals()] == ["The", "dog", "barks"]
    assert parse.to_response().result(0).mrs() == parse[0].to_mrs()
    drawn = parse._repr_html_()
    assert "specifier-head-rule" in drawn and "<i>barks</i>" in drawn
    assert drawn.count("<div") == drawn.count("</div>")


def test_a_sentence_without_a_reading_says_why(tiny):
    parser = tiny.parser(max_results=1)
    with pytest.raises(tfl.UnknownWordError, match="snores"):
        parser.parse("The dog snores.")
    assert [piece.text for piece in parser.parse("The dogs barks.").pieces] == ["The dogs", "barks"]
    assert parser.apply("specifier-head-rule", "the dogs", "barks").clash.path.endswith("num")
    parse = parser.parse("The sheep slept.")
    assert (parse.count, len(parse)) == (2, 1)


def test_the_spark_example_loads_once_for_all_partitions(config):
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples/spark.py"))
    partitions = [["The sheep slept."], ["Kim snores.", "Kim barks."]]
    rows = [json.loads(row) for part in partitions for row in example["parse_partition"](str(config), part)]
    assert [row["readings"] for row in rows] == [2, 0, 1]
    assert tfl.load_once.cache_info().misses == 1


@pytest.mark.parametrize("tsdbinfo", [True, False])
def test_pydelphin_parses_with_tfl_ace(tiny, config, tmp_path, tsdbinfo):
    ace.compile(config, tmp_path / "tiny.dat", executable="tfl-ace")
    with ace.ACEParser(tmp_path / "tiny.dat", executable="tfl-ace", tsdbinfo=tsdbinfo) as parser:
        bad, good = parser.interact('The "dog" snores.'), parser.interact("The dog barks.")
    assert bad.results() == []
    assert good.result(0).mrs() == tiny.parser().parse("The dog barks.")[0].to_mrs()
    assert good.result(0).derivation().entity == "specifier-head-rule"
