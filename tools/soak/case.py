"""A finished volume with its ledger, what extlab says of it, and the tally of the checks."""

import json
import subprocess
from collections import Counter
from datetime import datetime
from pathlib import Path

from ledger import File, Ledger

Record = dict  # one line of extlab's output

# The kernel stamps inodes with a clock that may lag by a tick, and old inodes keep whole seconds.
CLOCK_SLACK = 1.05


def seconds(text: str | None) -> float | None:
    return datetime.fromisoformat(text).timestamp() if text else None


class Case:
    def __init__(self, extlab: Path, folder: Path) -> None:
        self.extlab, self.image = extlab, folder / "disk.img"
        self.ledger = Ledger.load(folder / "ledger.json")
        self.known_paths = {path for file in self.ledger.files.values() for path in file.paths()}
        self.counts: Counter[str] = Counter()
        self.faults: list[str] = []
        self.transactions = [t for t in self.ask("journal", "--transactions") if t["trusted"] and t["time"]]
        self.commits = [seconds(t["time"]) for t in self.transactions]
        # From this time on, the journal has every transaction.
        self.unbroken_since = max((seconds(t["time"]) for t in self.transactions if not t["continuous"]), default=0)

    def ask(self, command: str, *flags: object) -> list[Record]:
        words = [self.extlab, command, self.image, *flags, "--format", "jsonl"]
        done = subprocess.run(words, capture_output=True)
        if done.returncode:
            self.fault("failed command", {}, f"{command}: {done.stderr.decode(errors='replace').strip()}")
        return [json.loads(line) for line in done.stdout.splitlines()]

    def file_of(self, record: Record) -> File | None:
        return self.ledger.files.get((record["inode"], record["generation"]))

    def fault(self, kind: str, record: Record, detail: str) -> None:
        self.counts["FAULT: " + kind] += 1
        where = " ".join(f"{key} {record[key]}" for key in ("inode", "generation", "sequence", "path") if key in record)
        self.faults.append(f"{kind}: {where}: {detail}")

    def check_path(self, record: Record, path: str | None) -> None:
        """A path that is given as certain must be one that this very file had."""
        if not path or not record.get("path_certain"):
            return
        self.counts["certain paths"] += 1
        file = self.file_of(record)
        if file and path in file.paths():
            return
        if record["generation"] is None:  # only a name is left
            wrong = path.startswith("/calls/") and not any(
                path in other.paths() for other in self.ledger.files.values() if other.inode == record["inode"])
        elif file and not file.complete:  # a program's temporary names are in no ledger
            wrong = path in self.known_paths
        else:
            wrong = file is not None or path.startswith("/calls/")
        if wrong:
            self.fault("wrong path", record, f"it never was {path}")
