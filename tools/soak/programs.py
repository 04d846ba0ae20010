"""Real programs, each at work in a folder of its own, and the misdeeds that an audit should find."""

import os
import random
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from calls import WORDS, content
from ledger import Ledger
from volume import Volume, run

NEEDED = ["tar", "rsync", "git", "sqlite3", "logrotate", "gzip", "sed", "shred"]
YEAR = 365 * 86400


class Programs:
    def __init__(self, volume: Volume, ledger: Ledger, rng: random.Random, scratch: Path) -> None:
        self.volume, self.ledger, self.rng, self.scratch = volume, ledger, rng, scratch
        self.source = scratch / "source"
        for _ in range(12):
            self.change_source()
        self.steps: list[Callable[[Path], None]] = [
            self.tar, self.rsync, self.cp, self.git, self.sqlite, self.logrotate, self.edit, self.overlay,
        ]
        self.misdeeds = [self.shred, self.empty_log, self.make_setuid, self.backdate]
        self.serial = 0

    def play(self) -> None:
        step = self.rng.choice(self.steps)
        folder, began = self.volume.root / step.__name__, time.time()
        if folder.exists() and self.rng.random() < 0.3:
            run("rm", "-r", folder)
        else:
            folder.mkdir(exist_ok=True)
            self.change_source()
            step(folder)
        self.ledger.observe(step.__name__, began, [folder], complete=False)

    def change_source(self) -> None:
        """Changes the tree, outside the volume, that the programs copy. Its times lie years back."""
        path = self.source / self.rng.choice(WORDS[:3]) / f"{self.rng.choice(WORDS)}.txt"
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and self.rng.random() < 0.4:
            path.unlink()
        else:
            path.write_bytes(content(self.rng))
        for changed in filter(Path.exists, [path, path.parent, self.source]):
            os.utime(changed, (time.time() - YEAR, time.time() - self.rng.uniform(1, 5) * YEAR))

    def tar(self, folder: Path) -> None:
        run("tar", "-C", self.source, "-cf", self.scratch / "source.tar", ".")
        run("tar", "-C", folder, "-xf", self.scratch / "source.tar")

    def rsync(self, folder: Path) -> None:
        run("rsync", "-a", "--delete", *self.rng.choice([[], ["--fsync"]]), f"{self.source}/", folder)

    def cp(self, folder: Path) -> None:
        self.serial += 1
        run("cp", "-a", self.source, folder / f"copy-{self.serial}")

    def git(self, folder: Path) -> None:
        git = ["git", "-C", folder, "-c", "user.name=soak", "-c", "user.email=soak@example.org"]
        run(*git, "init", "--template=")
        for word in self.rng.sample(WORDS, 3):
            (folder / f"{word}-{self.rng.getrandbits(20)}").write_bytes(content(self.rng, 20_000))
        run(*git, "add", "-A")
        run(*git, "commit", "-m", "Add readings")
        if self.rng.random() < 0.4:
            run(*git, "repack", "-ad")

    def sqlite(self, folder: Path) -> None:
        mode = self.rng.choice(["delete", "wal"])
        run("sqlite3", folder / f"{mode}.db", f"pragma journal_mode={mode}; create table if not exists t(x);"
            f"insert into t select printf('%.900c', 'x') || value from generate_series(1, {self.rng.randint(1, 60)});"
            "delete from t where rowid % 7 = 0;")

    def logrotate(self, folder: Path) -> None:
        style = self.rng.choice(["create", "copytruncate"])
        log, settings = folder / f"{style}.log", self.scratch / "logrotate.conf"
        if log.exists():
            settings.write_text(f"{log} {{\nrotate 2\ncompress\nsu root root\n{style}\n}}\n")
            run("logrotate", "-f", "-s", self.scratch / "logrotate.state", settings)
        with log.open("ab") as file:
            file.write(content(self.rng))
            file.flush()
            os.fsync(file.fileno())

    def edit(self, folder: Path) -> None:
        path = folder / f"{self.rng.choice(WORDS[:3])}.txt"
        if not path.exists():
            path.write_bytes(content(self.rng))
        elif self.rng.random() < 0.6:
            run("sed", "-i", "s/river/stream/", path)
        else:
            run("gzip", "-f", *self.rng.choice([[], ["--synchronous"]]), path)

    def overlay(self, folder: Path) -> None:
        """Changes files of a lower layer, so that overlayfs copies them up to the volume."""
        merged = self.scratch / "merged"
        for part in (merged, folder / "upper", folder / "work"):
            part.mkdir(exist_ok=True)
        layers = f"lowerdir={self.source},upperdir={folder}/upper,workdir={folder}/work"
        run("mount", "-t", "overlay", "-o", layers, "overlay", merged)
        try:
            for path in self.rng.sample(sorted(merged.glob("*/*.txt")), 2):
                path.chmod(self.rng.choice([0o600, 0o640]))
        finally:
            run("umount", merged)

    def misbehave(self) -> None:
        """Makes a file, and later does to it what an audit should find. Both steps are committed."""
        misdeed, self.serial = self.misdeeds[0], self.serial + 1
        self.misdeeds = self.misdeeds[1:] + [misdeed]
        path = self.volume.root / "misdeeds" / f"{self.serial}.{'log' if misdeed == self.empty_log else 'bin'}"
        path.parent.mkdir(exist_ok=True)
        began = time.time()
        path.write_bytes(self.rng.choice([content(self.rng), b"of whole blocks\n" * 512]))
        self.ledger.observe("create", began, [path], complete=False)
        file = self.ledger.files[self.ledger.names[self.ledger.name_of(path)]]
        self.volume.sync()
        time.sleep(1.5)
        began = time.time()
        file.misdeeds.append(misdeed(path))
        self.ledger.observe(misdeed.__name__, began, [path], complete=False)
        self.volume.sync()
        self.ledger.syncs.append(time.time())

    def shred(self, path: Path) -> str:
        run("shred", "-u", path)
        return "shredded"

    def empty_log(self, path: Path) -> str:
        path.write_bytes(b"")
        return "emptied_log"

    def make_setuid(self, path: Path) -> str:
        path.chmod(0o4755)
        return "setuid"

    def backdate(self, path: Path) -> str:
        run("touch", *self.rng.choice([["-d", "2019-03-14"], ["-m", "-d", "2019-03-14"], ["-r", self.source]]), path)
        return "backdate"


def missing_programs() -> list[str]:
    return [name for name in NEEDED if not shutil.which(name)]
