"""Parses a corpus on Spark, and writes one line of JSON for each sentence, in order.

    spark-submit spark.py GRAMMAR SENTENCES OUTPUT-FOLDER

Each worker needs the `tfl` package, and the grammar at the same path.
"""

import functools
import json
import os
import sys
from collections.abc import Iterable, Iterator

import tfl

MAX_RESULTS = 5


def parse_partition(grammar: str, sentences: Iterable[str]) -> Iterator[str]:
    # Spark keeps its Python workers from one partition to the next, and so each loads the grammar once.
    parser = tfl.load_once(grammar).parser(max_results=MAX_RESULTS)
    for sentence in sentences:
        try:
            parse = parser.parse(sentence)
        except tfl.Error as error:
            row = {"readings": 0, "results": [], "error": "; ".join(message.text for message in error.messages)}
        else:
            row = {
                "readings": parse.count,
                "results": [{"derivation": reading.derivation, "mrs": reading.mrs} for reading in parse],
            }
        yield json.dumps({"input": sentence, **row}, ensure_ascii=False)


def main(grammar: str, sentences: str, output: str) -> None:
    from pyspark import SparkContext

    with SparkContext(appName="tfl") as spark:
        # Some sentences take far longer than others, so each core gets several partitions.
        lines = spark.textFile(sentences, minPartitions=4 * spark.defaultParallelism)
        lines.mapPartitions(functools.partial(parse_partition, os.path.abspath(grammar))).saveAsTextFile(output)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
