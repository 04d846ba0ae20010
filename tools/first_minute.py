#!/usr/bin/env python3
"""Measures how many deleted files come back, against the seconds waited and the action taken first.

Each trial copies FOLDER to a new ext4 volume on a loop device, lets the journal go round so that it forgets the
files, and removes them. It needs root. A `sync` of the whole machine during a trial spoils that trial.
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

WAITS = [0, 10, 20, 50]
NOTHING, BARE, SYNC, REMOUNT, UNMOUNT, DISCARD = ACTIONS = [
    "Nothing", "Nothing, with no layer beneath", "`sync`", "`mount -o remount,ro`", "`umount`",
    "Nothing, with the mount option `discard`",
]


def run(*words: str | Path) -> str:
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout.strip()


def hashes(folder: Path) -> dict[Path, str]:
    """The hash of each file that has content, by its relative path."""
    return {
        path.relative_to(folder): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*") if path.is_file() and not path.is_symlink() and path.stat().st_size
    }


def turn_journal(point: Path) -> None:
    with open(point / "log", "wb", buffering=0) as log:
        for _ in range(500):
            log.write(b"a line\n")
            os.fsync(log.fileno())


def set_scene(stack: ExitStack, source: Path, action: str) -> tuple[Path, Path, str]:
    """Gives a scratch folder, the mount point and the device of a volume that has old files in project/."""
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    image, point = scratch / "disk.img", scratch / "mounted"
    point.mkdir()
    run("truncate", "-s", "256M", image)
    device = run("losetup", "--find", "--show", image)
    stack.callback(run, "losetup", "--detach", device)
    eager = "lazy_itable_init=0,lazy_journal_init=0"
    run("mke2fs", "-q", "-t", "ext4", "-b", "4096", "-J", "size=4", "-E", eager, device)
    run("mount", "-o", "discard" if action == DISCARD else "rw", device, point)
    stack.callback(unmount, point)
    # These fill the log's block of the inode table, which would otherwise be logged with some of the files.
    for name in ["log", *(f"spare-{n}" for n in range(32))]:
        (point / name).touch()
    shutil.copytree(source, point / "project", symlinks=True)
    run("sync", "-f", point)
    turn_journal(point)
    run("sync", "-f", point)
    if action == BARE:
        image.unlink()  # The loop device's file is now out of reach, as what lies beneath dm-crypt is.
    return scratch, point, device


def unmount(point: Path) -> None:
    with suppress(subprocess.CalledProcessError):  # it may be unmounted already
        run("umount", point)


def trial(extlab: str, source: Path, action: str, wait: int) -> str:
    """Counts the files that are intact at their paths, exact under their names, and exact under any name."""
    with ExitStack() as stack:
        scratch, point, device = set_scene(stack, source, action)
        shutil.rmtree(point / "project")
        time.sleep(wait)
        evidence = [device] if action == UNMOUNT else ["--mounted", point]
        if action == SYNC:
            run("sync", "-f", point)
        elif action == REMOUNT:
            run("mount", "-o", "remount,ro", point)
        elif action == UNMOUNT:
            run("umount", point)
        run(extlab, "recover", *evidence, "-o", scratch / "out")
        wanted, intact = hashes(source), hashes(scratch / "out/files/project")
        written = hashes(scratch / "out")
        names, contents = {(path.name, digest) for path, digest in written.items()}, set(written.values())
        wrong = sum(wanted.get(path) != digest for path, digest in intact.items())
        named = sum((path.name, digest) in names for path, digest in wanted.items())
        cell = f"{len(intact) - wrong} / {named} / {sum(digest in contents for digest in wanted.values())}"
        return f"{cell}, {wrong} WRONG" if wrong else cell


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extlab", help="the built program")
    parser.add_argument("folder", type=Path, help="real files, up to 100 MiB")
    arguments = parser.parse_args()
    expiry = int(Path("/proc/sys/vm/dirty_expire_centisecs").read_text()) // 100
    print(f"{len(hashes(arguments.folder))} files, on Linux {os.uname().release}, writing back after {expiry} s\n")
    print("| Done first |", " | ".join(f"After {wait} s" for wait in WAITS), "|")
    print("|---" * (len(WAITS) + 1) + "|")
    with ThreadPoolExecutor(len(WAITS)) as pool:
        for action in ACTIONS:
            trials = [pool.submit(trial, arguments.extlab, arguments.folder, action, wait) for wait in WAITS]
            print(f"| {action} |", " | ".join(done.result() for done in trials), "|", flush=True)


if __name__ == "__main__":
    main()
