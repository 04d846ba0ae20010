#!/usr/bin/env python3
"""Measures how often `extlab recover` gives an old file the right name.

`make` has the kernel write a volume on which files were saved one at a time, among other work, and deleted after the
journal had forgotten them. `many` writes one with as many old files as you ask for, for benchmarks. Both need root and
loop devices. `score` holds extlab's records against the ledgers of such cases, and gives the share of right names for
each confidence.
"""

import argparse
import collections
import hashlib
import json
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

FOLDERS = ["Documents/letters", "Documents/notes", "Documents/work", "Documents/work/old"]
OTHER_FOLDERS = ["Downloads", ".cache/browser", ".config", "Desktop"]
LARGEST = 2 << 20


def run(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True, stdout=subprocess.DEVNULL)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Desk:
    """One person's work on a mounted volume. Each save runs on any processor, as a desktop's programs do."""

    def __init__(self, home: Path, sources: list[Path], rng: random.Random) -> None:
        self.home, self.sources, self.rng = home, sources, rng
        self.processors = sorted(os.sched_getaffinity(0))
        self.ever: set[str] = set()

    def save(self, path: Path, data: bytes) -> None:
        os.sched_setaffinity(0, {self.rng.choice(self.processors)})
        path.parent.mkdir(parents=True, exist_ok=True)
        # Editors write a new file and rename it; most other programs write in place.
        target = path.with_name(path.name + "~") if self.rng.random() < 0.5 else path
        with open(target, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        target.rename(path)
        self.ever.add(digest(data))

    def files(self, top: str) -> list[Path]:
        return sorted(path for path in (self.home / top).rglob("*") if path.is_file())

    def step(self) -> None:
        act, source = self.rng.random(), self.sources.pop()
        if act < 0.4:
            self.save(self.home / self.rng.choice(FOLDERS) / source.name, source.read_bytes())
        elif act < 0.8:
            self.save(self.home / self.rng.choice(OTHER_FOLDERS) / source.name, source.read_bytes())
        elif act < 0.9 and (files := self.files(".cache")):
            self.rng.choice(files).unlink()
        elif files := [path for path in self.files("Documents") if b"\0" not in path.read_bytes()]:
            path = self.rng.choice(files)
            data, at = path.read_bytes(), self.rng.randrange(path.stat().st_size + 1)
            self.save(path, data[:at] + data[:200] + data[at:])
        time.sleep(self.rng.random() / 50)

    def age(self, commits: int) -> None:
        with open(self.home / "history", "ab", buffering=0) as log:
            for _ in range(commits):
                log.write(b".\n")
                os.fsync(log.fileno())


def mounted(image: Path, mount: str, work: Callable[[], object]) -> None:
    run("mount", "-o", "loop,noinit_itable", image, mount)
    try:
        work()
    finally:
        run("umount", mount)


def entry(path: Path, top: Path) -> dict:
    """The ledger's line for a file below a folder that is about to be deleted."""
    data = path.read_bytes()
    return {"path": str(path.relative_to(top.parent)), "known_as": f"/{path.relative_to(top)}",
            "inode": path.stat().st_ino, "size": len(data), "sha256": digest(data), "untouched": True}


def many(args: argparse.Namespace) -> None:
    rng = random.Random(args.count)
    words = ["".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=rng.randint(3, 9))) for _ in range(20000)]
    args.case.mkdir(parents=True)
    image, files = args.case / "disk.img", []
    run("mke2fs", "-q", "-t", "ext4", "-b", 4096, "-N", 2 * args.count, "-J", "size=64", image, "16G")
    with tempfile.TemporaryDirectory() as mount:
        top = Path(mount, "home")

        def fill() -> None:
            for number in range(args.count):
                title = rng.sample(words, 2)
                path = top / f"folder{number // 100}" / f"{'-'.join(title)}.txt"
                path.parent.mkdir(parents=True, exist_ok=True)
                # Half of the files have their name in their first line.
                path.write_text(" ".join(title * (number % 2) + rng.choices(words, k=rng.randint(20, 800))) + "\n")
                files.append(entry(path, top))

        mounted(image, mount, fill)
        # A new journal knows nothing, as one that has gone round.
        run("tune2fs", "-O", "^has_journal", image)
        run("tune2fs", "-J", "size=64", image)
        mounted(image, mount, lambda: run("rm", "-r", top))
    (args.case / "truth.json").write_text(json.dumps({"files": files, "ever": []}))


def make(args: argparse.Namespace) -> None:
    rng = random.Random(args.seed)
    sources = sorted(path for path in args.source.rglob("*")
                     if path.is_file() and not path.is_symlink() and 0 < path.stat().st_size <= LARGEST)
    sources = rng.sample(sources, args.steps)
    args.case.mkdir(parents=True)
    image = args.case / "disk.img"
    run("mke2fs", "-q", "-t", "ext4", "-b", 4096, "-J", "size=4", image, "1G")
    with tempfile.TemporaryDirectory() as mount:
        desk = Desk(Path(mount, "home"), sources, rng)

        def day() -> None:
            for _ in range(args.steps // 5):
                desk.step()

        def accident() -> None:
            files.extend(entry(path, desk.home / "Documents") for path in desk.files("Documents"))
            desk.age(800)
            run("rm", "-r", desk.home / "Documents")

        files: list[dict] = []
        for work in [day] * 5 + [accident]:
            mounted(image, mount, work)
    (args.case / "truth.json").write_text(json.dumps({"files": files, "ever": sorted(desk.ever)}))


def score(args: argparse.Namespace) -> None:
    names: dict[str, collections.Counter] = collections.defaultdict(collections.Counter)
    for case in args.cases:
        wanted = {file["inode"]: file for file in json.loads((case / "truth.json").read_text())["files"]}
        with tempfile.TemporaryDirectory() as folder:
            command = [args.extlab, "recover", case / "disk.img", "-o", Path(folder, "out"), "--format", "jsonl"]
            lines = subprocess.run(command, check=True, capture_output=True).stdout.splitlines()
        written = [record for record in map(json.loads, lines) if record["output"]]
        hashes, tally = {record["sha256"] for record in written}, collections.Counter()
        for record in written:
            file = wanted.get(record["inode"])
            if file and record["source"] == "inferred" and file["known_as"]:
                outcome = "right" if record["sha256"] == file["sha256"] else "wrong"
                tally[outcome] += 1
                names[record["confidence"] or record["verdict"]][outcome] += 1
        whole = [file for file in wanted.values() if file["untouched"] and file["size"]]
        print(f"{case}: {len(whole)} files, {sum(file['sha256'] in hashes for file in whole)} exact; "
              f"inferred names: {tally['right']} right, {tally['wrong']} wrong", flush=True)
    for confidence, tally in sorted(names.items()):
        total = tally.total()
        print(f"{confidence}: {tally['right']} of {total} right ({100 * tally['right'] / total:.1f}%)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    maker = commands.add_parser("make", help="write a case: disk.img and truth.json")
    maker.add_argument("case", type=Path, help="a folder that does not exist yet")
    maker.add_argument("seed", type=int)
    maker.add_argument("source", type=Path, help="a folder with at least --steps files to take contents from")
    maker.add_argument("--steps", type=int, default=800)
    maker.set_defaults(command=make)
    large = commands.add_parser("many", help="write a case with many small files")
    large.add_argument("case", type=Path, help="a folder that does not exist yet")
    large.add_argument("count", type=int)
    large.set_defaults(command=many)
    scorer = commands.add_parser("score", help="run recover on cases")
    scorer.add_argument("extlab", help="the built program")
    scorer.add_argument("cases", nargs="+", type=Path)
    scorer.set_defaults(command=score)
    args = parser.parse_args()
    args.command(args)


if __name__ == "__main__":
    main()
