#!/usr/bin/env python3
"""Times extlab against the tools that do the same jobs, and prints a Markdown table.

Each job runs extlab and its reference in turn, once to warm the cache and then
RUNS times, with all output on tmpfs. docs/performance.md describes the images.
With --jumps it also counts, under strace, how often extlab would make a disk seek.
"""

import argparse
import os
import re
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RDUMP = ("debugfs rdump", "debugfs -R 'rdump /kept {out}' {image}")
CAT = ("cat", "cat {image}")
PHOTOREC = ("PhotoRec", "photorec /d {out}/r /cmd {image} partition_none,options,mode_ext2,freespace,search")
JUMP = 1 << 20


class Job(NamedTuple):
    name: str
    image: str
    extlab: str
    reference: tuple[str, str]  # its name and its command
    others: dict[str, str] = {}  # slow peers, run only with --others


JOBS = [
    Job("recover", "files-100k/disk.img", "recover {image} -o {out}", RDUMP,
        {"ext4magic": "ext4magic {image} -a 1000000000 -r -d {out}"}),
    Job("recover-10k", "files-10k/disk.img", "recover {image} -o {out}", RDUMP),
    Job("recover-old", "old-tree/disk.img", "recover {image} -o {out}", PHOTOREC),
    Job("recover-old-10k", "old-10k/disk.img", "recover {image} -o {out}", PHOTOREC),
    Job("recover-old-100k", "old-100k/disk.img", "recover {image} -o {out}", PHOTOREC),
    Job("history", "files-100k/disk.img", "history {image} --format jsonl", RDUMP),
    Job("report", "files-100k/disk.img", "report {image} -o {out}", RDUMP),
    Job("ls", "files-100k/disk.img", "ls -r {image} --format body", ("fsextinfo", "fsextinfo -B {out}/body -H {image}"),
        {"fls": "fls -r -m / {image}"}),
    Job("journal-internal", "journal-internal/disk.img", "journal {image}", ("jls", "jls {image}")),
    Job("journal-external", "journal-external/journal.img", "journal {image}", CAT),
    Job("carve-free", "free-space/disk.img", "carve free {image} -o {out}", CAT,
        {"foremost": "foremost -q -t pdf,png,zip -o {out} -i {image}"}),
    Job("carve-inodes", "free-space/disk.img", "carve inodes {image} -o {out}", CAT),
]


def measure(command: str, image: Path, scratch: Path) -> tuple[float, float]:
    """Returns the seconds and the peak MiB of one run."""
    out = scratch / "out"
    out.mkdir()
    words = [word.format(image=image, out=out) for word in shlex.split(command)]
    # cat stands for the cost of reading, so its output goes nowhere.
    with open(os.devnull if words[0] == "cat" else scratch / "stdout", "wb") as stdout:
        started = time.perf_counter()
        child = subprocess.Popen(words, stdout=stdout, stderr=subprocess.DEVNULL, cwd=scratch)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
    shutil.rmtree(out)
    if status:
        raise SystemExit(f"{shlex.join(words)} failed")
    return seconds, usage.ru_maxrss / 1024


def count_jumps(command: str, image: Path, scratch: Path) -> str:
    """Counts the reads of the image, and those that start over JUMP bytes from where the last one ended."""
    trace = scratch / "trace"
    measure(f"strace -f --seccomp-bpf -qq -s0 -e trace=pread64 -P {{image}} -o {trace} {command}", image, scratch)
    reads = jumps = end = 0
    # The trace is read line by line, since a child's peak memory starts at that of this process.
    with open(trace) as lines:
        for found in filter(None, (re.search(r", (\d+), (\d+)\) += ", line) for line in lines)):
            size, offset = map(int, found.groups())
            reads, jumps, end = reads + 1, jumps + (abs(offset - end) > JUMP), offset + size
    return f"{jumps:,} of {reads:,} reads"


def compare(job: Job, args: argparse.Namespace, scratch: Path) -> list[str]:
    image = (args.images / job.image).resolve()
    name, reference = job.reference
    program = os.path.abspath(shutil.which(args.extlab) or args.extlab)
    ours = f"{shlex.quote(program)} {job.extlab}"
    pairs = [(measure(ours, image, scratch), measure(reference, image, scratch)) for _ in range(args.runs + 1)][1:]
    peers = job.others if args.others else {}
    others = [f"{peer} {measure(command, image, scratch)[0]:.1f} s" for peer, command in peers.items()]
    return [
        job.name,
        f"{statistics.median(mine[0] for mine, _ in pairs):.2f} s",
        f"{max(mine[1] for mine, _ in pairs):.0f} MiB",
        f"{name} {statistics.median(theirs[0] for _, theirs in pairs):.2f} s",
        f"{statistics.median(mine[0] / theirs[0] for mine, theirs in pairs):.2f}",
        count_jumps(ours, image, scratch) if args.jumps else "",
        ", ".join(others),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extlab", help="the built program")
    parser.add_argument("images", type=Path, help="the folder of large images")
    parser.add_argument("jobs", nargs="*", help="some of: " + " ".join(job.name for job in JOBS))
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--others", action="store_true", help="also run the slow peers, once each")
    parser.add_argument("--jumps", action="store_true", help="also count the jumps of over 1 MiB; needs strace")
    parser.add_argument("--scratch", default="/dev/shm", help="a folder on tmpfs")
    args = parser.parse_intermixed_args()
    print("| Job | extlab | Peak memory | Reference | Ratio | Jumps | Others |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=args.scratch) as scratch:
        for job in JOBS:
            if not args.jobs or job.name in args.jobs:
                print("| " + " | ".join(compare(job, args, Path(scratch))) + " |", flush=True)


if __name__ == "__main__":
    main()
