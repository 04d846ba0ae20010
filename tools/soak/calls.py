"""Random system calls. Each step makes one change, so that the ledger sees every state of these files."""

import errno
import mmap
import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import c_long
from pathlib import Path

from ledger import Ledger
from volume import LIBC

KEEP_SIZE, PUNCH_HOLE, ZERO_RANGE = 1, 2, 16
PAGE = 4096
WORDS = "river gauge level flow survey winter bridge sample north weir rain field".split()


def content(rng: random.Random, most: int = 200_000) -> bytes:
    """Text or noise, with small sizes the likeliest."""
    size = int(most ** rng.uniform(0.25, 1))
    if rng.random() < 0.5:
        return rng.randbytes(size)
    line = " ".join(rng.choices(WORDS, k=12))
    return "".join(f"{rng.getrandbits(32)} {line}\n" for _ in range(size // 70 + 1)).encode()[:size]


class Calls:
    def __init__(self, ledger: Ledger, rng: random.Random) -> None:
        self.ledger, self.rng, self.top = ledger, rng, ledger.root / "calls"
        self.held: list[int] = []
        self.steps: dict[Callable[[], None], int] = {
            self.create: 30, self.append: 10, self.overwrite: 5, self.replace: 4, self.save_by_rename: 4,
            self.truncate: 3, self.map_and_write: 3, self.write_direct: 2, self.allocate: 3, self.fsync: 5,
            self.unlink: 18, self.unlink_open: 1, self.rename: 6, self.link: 2, self.symlink: 1, self.read: 2,
            self.make_folder: 4, self.move_folder: 1, self.remove_folder: 2,
            self.chmod: 2, self.chown: 1, self.set_attribute: 1, self.set_time: 1,
        }
        with self.step("mkdir", self.top):
            self.top.mkdir()

    def play(self) -> None:
        chosen, = self.rng.choices(list(self.steps), list(self.steps.values()))
        (chosen if len(self.paths(folders=False)) > 4 else self.create)()

    def close(self) -> None:
        while self.held:
            os.close(self.held.pop())

    @contextmanager
    def step(self, name: str, *touched: Path) -> Iterator[None]:
        began = time.time()
        yield
        self.ledger.observe(name, began, list(touched))

    @contextmanager
    def opened(self, name: str, path: Path, flags: int = 0) -> Iterator[int]:
        with self.step(name, path):
            fd = os.open(path, os.O_RDWR | flags, 0o644)
            try:
                yield fd
            except OSError as error:
                if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):  # not every volume has every call
                    raise
            finally:
                os.close(fd)

    def paths(self, folders: bool) -> list[Path]:
        """The folders, or else the regular files, oldest name first. A name says which it is."""
        suffix = ".d" if folders else ".dat"
        return [self.ledger.root / name[1:] for name in self.ledger.names
                if name.startswith("/calls/") and name.endswith(suffix)]

    def file(self) -> Path:
        """Half the time a recent file, whose data may still be in memory."""
        files = self.paths(folders=False)
        return self.rng.choice(files[-6:] if self.rng.random() < 0.5 else files)

    def new_name(self, suffix: str = ".dat", outside: Path | None = None) -> Path:
        """There are few names, so that each is used again by other files."""
        folders = [path for path in self.paths(folders=True) if not (outside and path.is_relative_to(outside))]
        while True:
            folder = self.rng.choice([self.top, *folders])
            path = folder / f"{self.rng.choice(WORDS)}-{self.rng.randrange(12)}{suffix}"
            if not os.path.lexists(path):
                return path

    def write(self, name: str, path: Path, flags: int = 0, offset: int = 0) -> None:
        with self.opened(name, path, flags) as fd:
            os.pwrite(fd, content(self.rng), offset)
            if self.rng.random() < 0.08:
                self.rng.choice([os.fsync, os.fdatasync])(fd)

    def create(self) -> None:
        self.write("create", self.new_name(), os.O_CREAT)

    def append(self) -> None:
        self.write("append", self.file(), os.O_APPEND)

    def overwrite(self) -> None:
        path = self.file()
        self.write("overwrite", path, offset=self.rng.randrange(path.stat().st_size + 2 * PAGE))

    def replace(self) -> None:
        path = self.file()
        with self.step("truncate", path):
            fd = os.open(path, os.O_WRONLY | os.O_TRUNC)
        with self.step("refill", path):
            os.write(fd, content(self.rng))
            os.close(fd)

    def save_by_rename(self) -> None:
        path, draft = self.file(), self.new_name()
        self.write("create", draft, os.O_CREAT)
        with self.step("rename", draft, path):
            draft.rename(path)

    def truncate(self) -> None:
        with self.opened("truncate", self.file()) as fd:
            os.ftruncate(fd, int(os.fstat(fd).st_size * self.rng.choice([0, 0.3, 0.9, 2])))

    def map_and_write(self) -> None:
        with self.opened("mmap", self.file()) as fd:
            if size := os.fstat(fd).st_size:
                with mmap.mmap(fd, size) as mapped:
                    start = self.rng.randrange(size)
                    data = content(self.rng)[:size - start]
                    mapped[start:start + len(data)] = data

    def write_direct(self) -> None:
        path = self.rng.choice([self.file(), self.new_name()])
        with self.opened("direct", path, os.O_CREAT) as fd, mmap.mmap(-1, PAGE * self.rng.randint(1, 9)) as aligned:
            aligned.write(self.rng.randbytes(len(aligned)))
            with open(os.open(f"/proc/self/fd/{fd}", os.O_WRONLY | os.O_DIRECT), "wb", buffering=0) as direct:
                direct.write(aligned)

    def allocate(self) -> None:
        with self.opened("fallocate", self.file()) as fd:
            mode = self.rng.choice([0, KEEP_SIZE, KEEP_SIZE | PUNCH_HOLE, ZERO_RANGE])
            start, length = self.rng.randrange(os.fstat(fd).st_size + 1), self.rng.randint(1, 60_000)
            LIBC.fallocate(fd, mode, c_long(start), c_long(length))  # ext3 refuses most of these

    def fsync(self) -> None:
        with self.opened("fsync", self.file()) as fd:
            os.fsync(fd)

    def read(self) -> None:
        with self.opened("read", self.file()) as fd:
            os.read(fd, 100)

    def unlink(self, path: Path | None = None) -> None:
        path = path or self.file()
        with self.step("unlink", path):
            path.unlink()

    def unlink_open(self) -> None:
        """The file lives on without a name until the next such step."""
        self.close()
        path = self.file()
        self.held.append(os.open(path, os.O_RDONLY))
        self.unlink(path)

    def rename(self) -> None:
        old, new = self.file(), self.new_name()
        with self.step("rename", old, new):
            old.rename(new)

    def link(self) -> None:
        old, new = self.file(), self.new_name()
        with self.step("link", new):
            os.link(old, new)

    def symlink(self) -> None:
        path = self.new_name(".link")
        with self.step("symlink", path):
            path.symlink_to("far/" * self.rng.randint(1, 30))

    def make_folder(self) -> None:
        path = self.new_name(".d")
        with self.step("mkdir", path):
            path.mkdir()

    def move_folder(self) -> None:
        if folders := self.paths(folders=True):
            old = self.rng.choice(folders)
            new = self.new_name(".d", outside=old)
            with self.step("move folder", old, new):
                old.rename(new)

    def remove_folder(self) -> None:
        if folders := self.paths(folders=True):
            top = self.ledger.name_of(self.rng.choice(folders)) + "/"
            for name in sorted((name for name in self.ledger.names if (name + "/").startswith(top)), reverse=True):
                path = self.ledger.root / name[1:]
                with self.step("remove folder", path):
                    (path.rmdir if name.endswith(".d") else path.unlink)()

    def chmod(self) -> None:
        with self.opened("chmod", self.file()) as fd:
            os.fchmod(fd, self.rng.choice([0o600, 0o640, 0o755]))

    def chown(self) -> None:
        with self.opened("chown", self.file()) as fd:
            os.fchown(fd, self.rng.randint(1000, 1003), 100)

    def set_attribute(self) -> None:
        with self.opened("setxattr", self.file()) as fd:
            os.setxattr(fd, "user." + self.rng.choice(WORDS[:2]), content(self.rng, 300))

    def set_time(self) -> None:
        """To some years ago or ahead."""
        with self.opened("utime", self.file()) as fd:
            when = int(time.time()) + self.rng.choice([-3, -2, -1, 1]) * 10**8
            os.utime(fd, (when, when))
