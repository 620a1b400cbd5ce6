"""Times whole commands in turns. Needs GNU time."""

import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def cpu_time():
    """User and system seconds of all finished commands."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def measure(command, cwd, clock=time.perf_counter):
    """Seconds on the clock, and the peak resident MiB of the largest process."""
    with tempfile.NamedTemporaryFile("r") as peak:
        start = clock()
        subprocess.run(["time", "-f%M", "-o", peak.name, *command], cwd=cwd, check=True, stdout=subprocess.DEVNULL)
        return clock() - start, int(peak.read()) / 1024


def race(title, commands, cwd, rounds, prepare=lambda name: None, cpu=False):
    """Prints each command's median time, its ratio to the first, and its peak memory. Gives the time and the peak."""
    runs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            prepare(name)
            runs[name].append(measure(command, cwd, cpu_time if cpu else time.perf_counter))
    print(f"\n{title}")
    first, figures = None, {}
    for name, results in runs.items():
        seconds = statistics.median(seconds for seconds, _ in results)
        first = first or seconds
        peak = max(peak for _, peak in results)
        print(f"  {name:<28}{seconds:9.3f} s {seconds / first:7.2f} times as long {peak:7.1f} MiB", flush=True)
        figures[name] = seconds, peak
    return figures


def release_command():
    """Builds the `delbin` command, and gives its path."""
    target = ROOT / "target"
    subprocess.run(["cargo", "build", "-q", "--release", "-p", "delbin-cli", "--target-dir", target], cwd=ROOT, check=True)
    return target / "release/delbin"
