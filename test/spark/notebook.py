"""Stands in for a notebook: one Spark session, in which each line of the input is run as a cell."""

import json
import signal
import sys

from pyspark.sql import SparkSession

names = {"spark": SparkSession.builder.getOrCreate()}
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
try:
    for line in sys.stdin:
        try:
            exec(json.loads(line), names)
            outcome = {"result": names.pop("result", None)}
        except (Exception, KeyboardInterrupt) as error:
            outcome = {"raised": f"{type(error).__name__}: {error}"}
        print("\nOUT " + json.dumps(outcome), flush=True)
finally:
    names["spark"].stop()
