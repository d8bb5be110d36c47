"""What `archive` and `formats` share: one description and Python's construct, timed at the same jobs."""
import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "rpl"


def alone(work, argument):
    start = time.process_time()
    result = work(argument)
    print(time.process_time() - start, file=sys.stderr)
    return result


def measure(command, printed):
    """Return one run's CPU seconds, its peak MiB, and the seconds that it reports itself."""
    with open(printed, "wb") as out, tempfile.TemporaryFile() as said:
        child = subprocess.Popen(["/usr/bin/time", "-f%M", *command], stdout=out, stderr=said)
        _, status, usage = os.wait4(child.pid, 0)
        said.seek(0)
        if status:
            sys.exit(f"{' '.join(map(str, command))}: {said.read().decode()}")
        *own, peak = said.read().split()
    return usage.ru_utime + usage.ru_stime, int(peak) / 1024, sum(map(float, own))


def race(about, cases, peer):
    """`cases` gives each name its description, and a function that writes a file and JSON to build one from."""
    if sys.argv[1:2] == ["--peer"]:
        return peer(*sys.argv[2:])
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(cases), help=", ".join(cases))
    parser.add_argument("--bin", type=Path, default=Path("target/release"), help="folder of the two programs")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        program, file, given, printed, built = (
            Path(scratch, name) for name in ("format.o42b", "file", "given", "printed", "built"))
        jobs = {"export": ([file], lambda: json.loads(printed.read_bytes())),
                "import": ([given, built], built.read_bytes)}
        print(f"{'':18} {'ours s':>7} {'MiB':>5} {'construct s':>12} {'MiB':>5} {'ratio':>6} {'alone':>6}")
        for name in options.names:
            description, make = cases[name]
            subprocess.run([options.bin / "o42a-compile", EXAMPLES / description, "-o", program], check=True)
            sides = [options.bin / "o42a-vm", program], [sys.executable, sys.argv[0], "--peer", name]
            make(file, given)
            for job, (files, result) in jobs.items():
                best, results = [], []
                for side in sides:
                    best.append(min(measure([*side, job, *files], printed) for _ in range(options.runs)))
                    results.append(result())
                if results[0] != results[1]:
                    sys.exit(f"{name} {job}: the two results differ")
                (ours, our_peak, _), (theirs, their_peak, theirs_alone) = best
                print(f"{name:11} {job} {ours:7.3f} {our_peak:5.0f} {theirs:12.3f} {their_peak:5.0f}"
                      f" {theirs / ours:6.1f} {theirs_alone / ours:6.1f}", flush=True)
