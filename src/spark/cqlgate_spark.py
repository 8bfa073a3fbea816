"""Runs cqlgate's jobs on Spark.

Spark gives the machines, the retries and its UI. All reading and writing is done by cqlgate's own code in Node.js: one
process beside the driver holds the job, and one beside each Python worker runs that worker's tasks.

    import cqlgate_spark
    cqlgate_spark.run(spark, "JOB_ID", password=...)
"""

import argparse
import collections
import contextlib
import functools
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import uuid

from pyspark import SparkContext, SparkFiles

HERE = os.path.dirname(os.path.abspath(__file__))
SCRIPT = "cqlgate-spark.cjs"
MANIFEST = "cqlgate-spark.json"
# Starts each line of a Node process that is a message. The other lines are its log.
MARK = "@cqlgate "


class CqlgateError(Exception):
    """A job failed, or could not be run."""


class NodeProcess:
    """cqlgate's script in one of its roles. It ends when its input does, so it never outlives this process."""

    def __init__(self, node, role, where):
        self.name = f"Node.js ({node}) on {where}"
        self.log = collections.deque(maxlen=20)
        self.sending = threading.Lock()
        try:
            self.process = subprocess.Popen(
                [node, SparkFiles.get(SCRIPT), role],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            raise CqlgateError(f"{self.name} does not run: {error.strerror}. Set spark.node to one that does.") from None

    def send(self, message):
        # If it has ended, receive() tells why.
        with self.sending, contextlib.suppress(OSError, ValueError):
            print(json.dumps(message), file=self.process.stdin, flush=True)

    def receive(self):
        for line in self.process.stdout:
            text, mark, message = line.partition(MARK)
            if mark:
                return json.loads(message)
            self.log.append(text.strip())
            sys.stderr.write(line)
        said = [line for line in self.log if line]
        cause = next((line for line in said if "Error" in line), said[-1] if said else "it printed nothing")
        raise CqlgateError(f"{self.name} ended with code {self.process.wait()}: {cause[:300]}")

    def close(self):
        with self.sending, contextlib.suppress(OSError):
            self.process.stdin.close()
        sys.stderr.write(self.process.stdout.read())
        self.process.stdout.close()
        self.process.wait()


# Spark reuses a Python worker, and with it this process, whose connections and compiled code are then warm.
_workers = {}


def _run_task(node, shipped, wave, index):
    key = wave["address"]["key"]
    for other in [other for other, worker in _workers.items() if other != key or worker.process.poll() is not None]:
        _workers.pop(other).close()
    if key not in _workers:
        _workers[key] = NodeProcess(SparkFiles.get(node) if shipped else node, "executor", "an executor")
    worker = _workers[key]
    worker.send({**wave, "index": index})
    answer = worker.receive()
    if "error" in answer:
        raise CqlgateError(answer["error"])


def _cause_of(error):
    """Spark wraps what a task raised in Python's traceback and in Java's."""
    text = str(getattr(error, "java_exception", error))
    own = re.findall(r"CqlgateError: (.+)", text)
    return own[-1] if own else text.strip().split("\n")[0][:600]


def _run_wave(sc, group, run_task, wave, driver):
    answer = {"wave": wave["wave"]}
    try:
        try:
            sc.setJobGroup(group, wave["title"])
            tasks = wave.get("tasks") or sc.defaultParallelism
            sc.parallelize(range(tasks), tasks).foreach(functools.partial(run_task, wave))
        except Exception as error:
            answer["error"] = _cause_of(error)
        driver.send({**answer, "cores": sc.defaultParallelism})
    except Exception:
        # Spark itself is gone, which is no fault of the job.
        driver.send({**answer, "lost": True})


def _promised_cores(conf):
    """What the application has asked for, which under dynamic allocation is more than it has at first."""

    def number(name):
        value = conf.get(f"spark.{name}", "")
        return int(value) if value.isdigit() else 0

    executors = max(number("executor.instances"), number("dynamicAllocation.maxExecutors"))
    return number("cores.max") or executors * (number("executor.cores") or 1)


# Spark warns of a file that is added to an application twice.
@functools.lru_cache(maxsize=1)
def _ship(sc, node):
    sc.addPyFile(os.path.abspath(__file__))
    sc.addFile(os.path.join(HERE, SCRIPT))
    if node:
        sc.addFile(node)


def _run(sc, manifest, job, overrides):
    node, own = manifest.get("node"), manifest.get("ownNode")
    shipped = node is None
    _ship(sc, (own or os.path.join(HERE, "node")) if shipped else None)
    if shipped:
        node = os.path.basename(own or "node")
    run_task = functools.partial(_run_task, node, shipped)

    conf = sc.getConf()
    host = conf.get("spark.driver.host")
    start = {"job": job, "shipment": manifest["shipment"], "overrides": overrides, "cores": _promised_cores(conf)}
    start.update(host=host, bindAddress=conf.get("spark.driver.bindAddress", host))
    # Spark's copy of a shipped file can be run, also when the bundle lies on a mount that allows no programs.
    driver = NodeProcess(own or (SparkFiles.get(node) if shipped else node), "driver", "the driver")
    group = f"cqlgate-{uuid.uuid4()}"
    try:
        driver.send(start)
        while True:
            message = driver.receive()
            if "error" in message:
                raise CqlgateError(message["error"])
            if "jobs" in message:
                return message["jobs"]
            threading.Thread(target=_run_wave, args=(sc, group, run_task, message, driver), daemon=True).start()
    finally:
        driver.close()
        # The tasks of a job that was stopped find nothing to do, but some may still wait for an executor.
        with contextlib.suppress(Exception):
            sc.cancelJobGroup(group)


def _read_json(path):
    with open(path, encoding="utf-8") as file:
        return json.load(file)


def run(spark, /, job=None, **settings):
    """Runs a job that waits for Spark, or without `job` all that do, and returns a report of each.

    `spark` is a SparkSession or a SparkContext. `settings` are keys of cqlgate's configuration, such as `password`, and
    replace those of the bundle. Raises CqlgateError if a job fails.
    """
    sc = getattr(spark, "sparkContext", spark)
    reports = _run(sc, _read_json(os.path.join(HERE, MANIFEST)), job, settings)
    failed = [f"The job {report['id']} failed. {report['error']['message']}" for report in reports if report.get("error")]
    if failed:
        raise CqlgateError("\n".join(failed))
    return reports


def main():
    parser = argparse.ArgumentParser(description="Give this file to spark-submit, to run the jobs that wait for Spark.")
    parser.add_argument("job", nargs="?", help="the id of one job; all that wait by default")
    parser.add_argument("--launch", help=argparse.SUPPRESS)
    args = parser.parse_args()
    # A gateway hands over its settings in a file, since a command line is for all to see.
    launch = args.launch and _read_json(args.launch)
    if launch:
        os.remove(args.launch)
    sc = SparkContext.getOrCreate()
    try:
        reports = _run(sc, launch, args.job, None) if launch else run(sc, args.job)
    except CqlgateError as error:
        sys.exit(f"CqlgateError: {error}")
    finally:
        sc.stop()
    print(json.dumps(reports, indent=2))
    if any(report.get("error") for report in reports):
        sys.exit(1)
    if launch:
        shutil.rmtree(launch["scratch"], ignore_errors=True)


if __name__ == "__main__":
    # Executors find the task's function under the module's own name.
    import cqlgate_spark

    cqlgate_spark.main()
