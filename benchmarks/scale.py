"""One job, two jobs and a local Dask cluster of two workers, on the same text. Needs idle cores.

python benchmarks/scale.py [WORDS] [MODEL]  by default 8,000,000 words, and the embedded model
"""

import hashlib
import lzma
import subprocess
import sys
import time
from contextlib import suppress

import psutil
from common import DATA, WORK, print_table
from distributed import LocalCluster


def news(words):
    """So many words of the news text, one article a line."""
    path = WORK / f"scale-{words}.txt"
    with lzma.open(DATA / "unlabelled/news.txt.xz", "rt", encoding="utf-8") as lines:
        taken, left = [], words
        for line in lines:
            if left <= 0:
                break
            taken.append(line)
            left -= len(line.split())
    path.write_text("".join(taken), encoding="utf-8")
    return path, words - left


def run(arguments):
    """Seconds, the main process's processor seconds and peak megabytes, and the output's digest."""
    output = WORK / "scale.conllu"
    (WORK / ".scale.conllu.journal").unlink(missing_ok=True)  # A resumed run would seem fast.
    command = [sys.executable, "-m", "ensemble", "tag", *map(str, arguments), "-o", str(output)]
    start, peak, busy = time.perf_counter(), 0, 0.0
    with psutil.Popen(command) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak, busy = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
            with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(0.2)
    seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit(process.returncode)
    with output.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    output.unlink()
    return seconds, busy, peak >> 20, digest


def main(words="8000000", model=None):
    text, count = news(int(words))
    given = [text, *(["-m", model] if model else [])]
    results = {f"`--jobs {jobs}`": run([*given, "--jobs", jobs]) for jobs in (1, 2)}
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        results["Dask, 2 workers"] = run([*given, "--scheduler", cluster.scheduler_address])
    text.unlink()
    one = results["`--jobs 1`"]
    print(f"{count:,} words\n")
    print_table(
        ("Run", "Seconds", "Speed-up", "Main process: CPU s", "Peak MB", "Same output"),
        [
            (name, seconds, one[0] / seconds, busy, peak, "yes" if digest == one[3] else "NO")
            for name, (seconds, busy, peak, digest) in results.items()
        ],
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
