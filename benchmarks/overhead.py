"""What themes, with their names, add to the time and the peak memory of `catvi train`.

python benchmarks/overhead.py CORPUS [--repeats 3] [any flags of `catvi train`]

No setting turns them off, so they are cut out of a child process. The runs take turns, and the
medians count. It needs Linux.
"""

import argparse
import subprocess
import sys
import tempfile
from time import perf_counter

import numpy as np

_CUT = "pipeline.learn_themes = lambda *_: ()"
_TRAIN = """
from catvi_stream.cli import main
from catvi_stream.model import pipeline
{cut}
assert main() == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def train(cut: str, arguments: list[str]) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of one run into a new store."""
    with tempfile.TemporaryDirectory() as store:
        command = [sys.executable, "-c", _TRAIN.format(cut=cut), "train", "--store", store]
        started = perf_counter()
        done = subprocess.run(command + arguments, capture_output=True, text=True, check=True)
        return perf_counter() - started, int(done.stdout.split()[-1]) / 1_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    given, arguments = parser.parse_known_args()
    runs = [[train(cut, arguments) for cut in ("", _CUT)] for _ in range(given.repeats)]
    whole, without = np.median(runs, axis=0)
    time, memory = whole / without - 1
    print(f"With themes, it takes {whole[0]:.1f} s and {whole[1]:.0f} MB.")
    print(f"They add {time:.0%} to the time, and {memory:.0%} to the peak memory.")


if __name__ == "__main__":
    main()
