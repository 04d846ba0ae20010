"""A soak test: uses volumes as people do, keeps a ledger, and checks all that extlab says of them.

    sudo python3 tools/soak make OUT --seed 1             # under the running kernel
    python3 tools/soak make OUT --seed 2 --kernel KERNEL  # under another; see tools/guest.sh
    python3 tools/soak check EXTLAB OUT/*                 # exits 1 if anything is wrong
"""

import argparse
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from case import Case
from check_events import check_audit, check_history
from check_verdicts import check_verdicts
from programs import missing_programs
from volume import PROFILES
from workload import make_case

HERE = Path(__file__).resolve().parent


def make(options: argparse.Namespace) -> int:
    out, names = options.out.resolve(), options.profile or list(PROFILES)
    out.mkdir(parents=True, exist_ok=True)
    if missing := missing_programs():
        sys.exit("soak: install " + ", ".join(missing))
    if not options.isolated:
        again = ["python3", "-B", HERE, "make", out, f"--seed={options.seed}", f"--steps={options.steps}",
                 "--isolated", *(f"--profile={name}" for name in names)]
        if options.kernel:
            return subprocess.call([HERE.parent / "guest.sh", "-r", HERE, options.kernel, out, *again])
        if os.geteuid() != 0:
            sys.exit("soak: mounting images needs root; use sudo, or --kernel")
        return subprocess.call(["unshare", "--mount", *again])
    # The workloads mostly wait for the kernel's timers, so they run side by side.
    with ThreadPoolExecutor(len(names)) as pool:
        jobs = [pool.submit(make_case, out / f"{name}-{options.seed}", PROFILES[name], options.seed, options.steps)
                for name in names]
    for name, job in zip(names, jobs):
        print(f"{name}: {job.exception() or 'made'}")
    return any(job.exception() for job in jobs)


def check(options: argparse.Namespace) -> int:
    total: Counter[str] = Counter()
    for folder in options.cases:
        case = Case(options.extlab.resolve(), folder)
        for part in (check_verdicts, check_history, check_audit):
            part(case)
        for fault in case.faults:
            print(f"{folder.name}: {fault}", flush=True)
        total.update(case.counts)
    for what, count in sorted(total.items()):
        print(f"{count:8} {what}")
    return any(what.startswith("FAULT") for what in total)


def main() -> int:
    parser = argparse.ArgumentParser("soak", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    maker = commands.add_parser("make", help="write a folder with an image and a ledger for each profile")
    maker.add_argument("out", type=Path)
    maker.add_argument("--seed", type=int, default=1)
    maker.add_argument("--steps", type=int, default=800, help="how many for each volume (default 800)")
    maker.add_argument("--profile", action="append", choices=PROFILES, help="may be repeated (default: all)")
    maker.add_argument("--kernel", type=Path, help="an unpacked kernel package, to be run in qemu")
    maker.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)  # its mounts are its own
    maker.set_defaults(run=make)
    checker = commands.add_parser("check", help="compare extlab's answers with the ledgers")
    checker.add_argument("extlab", type=Path)
    checker.add_argument("cases", type=Path, nargs="+")
    checker.set_defaults(run=check)
    options = parser.parse_args()
    if options.run is make and options.steps < 10:
        parser.error("--steps must be at least 10")
    return options.run(options)


if __name__ == "__main__":
    sys.exit(main())
