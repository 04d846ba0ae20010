"""One scratch volume, the steps that stories are made of, and the ledger. The volume is the current folder."""

import ctypes
import fcntl
import hashlib
import json
import mmap
import os
import struct
import subprocess
import time
from pathlib import Path

LIBC = ctypes.CDLL(None, use_errno=True)
GET_GENERATION, WRITE_AND_WAIT = 0x80087601, 7
KEEP_SIZE, PUNCH_HOLE, ZERO_RANGE = 1, 3, 16
TICK, LATE = 0.03, 0.4  # longer than a tick of the clock, and than an fsync takes


def run(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True, text=True).stdout.strip()


class Stage:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self.image, self.root = scratch, scratch / "img", scratch / "mounted"
        self.journal = scratch / "journal"  # stored too, if a story makes it
        self.ledger: dict[str, dict] = {}
        self.devices: list[str] = []
        self.serial = 0
        self.root.mkdir()

    def format(self, options: str, size: str = "4M") -> None:
        """With no checksums unless asked for, so that a test can alter a field."""
        run("mke2fs", "-qF", "-m0", "-b1024", "-N160", "-O", "^metadata_csum", *options.split(), self.image, size)

    def loop(self, path: Path) -> str:
        self.devices.append(run("losetup", "-f", "--show", path))
        return self.devices[-1]

    def mount(self, options: str = "noatime") -> None:
        run("mount", "-o", "loop,noinit_itable,commit=600," + options, self.image, self.root)
        os.chdir(self.root)
        Path("marker").touch()
        self.log()

    def unmount(self) -> None:
        os.chdir("/")
        if self.root.is_mount():
            run("umount", self.root)

    def close(self) -> None:
        self.unmount()
        for device in self.devices:
            run("losetup", "-d", device)

    def store(self, stem: Path) -> None:
        for part in (self.image, self.journal):
            if part.exists():
                run("zstd", "-19", "-qf", part, "-o", f"{stem}.{part.name}.zst")
        lines = (json.dumps({"name": name, **entry}) + "\n" for name, entry in self.ledger.items())
        Path(f"{stem}.ledger.jsonl").write_text("".join(lines))

    def text(self, size: int) -> bytes:
        """Bytes that compress well, yet differ from call to call and from block to block."""
        self.serial += 1
        return b"".join(f"{self.serial}:{n}".encode().ljust(512, b".") for n in range(size // 512 + 1))[:size]

    def note(self, name: str, path: str | None = None) -> None:
        """Adds what a file holds now to its line of the ledger."""
        with open(os.open(path or name, os.O_RDONLY | os.O_NOATIME), "rb") as file:
            generation, = struct.unpack("I4x", fcntl.ioctl(file, GET_GENERATION, bytes(8)))
            identity = {"inode": os.fstat(file.fileno()).st_ino, "generation": generation, "contents": []}
            self.ledger.setdefault(name, identity)["contents"].append(hashlib.sha256(file.read()).hexdigest()[:16])

    def write(self, name: str, data: int | bytes, at: int | None = None) -> None:
        """Appends, or writes at an offset. The data stays in memory."""
        data = self.text(data) if isinstance(data, int) else data
        fd = os.open(name, os.O_WRONLY | os.O_CREAT)
        os.pwrite(fd, data, os.fstat(fd).st_size if at is None else at)
        os.close(fd)
        self.note(name)

    def write_mapped(self, name: str) -> None:
        with open(name, "r+b") as file, mmap.mmap(file.fileno(), 0) as mapped:
            mapped[:4] = b"mmap"
        self.note(name)

    def truncate(self, name: str, size: int) -> None:
        os.truncate(name, size)
        self.note(name)

    def allocate(self, name: str, mode: int, start: int, length: int) -> None:
        fd = os.open(name, os.O_WRONLY | os.O_CREAT)
        failed = LIBC.fallocate(fd, mode, ctypes.c_long(start), ctypes.c_long(length))
        os.close(fd)
        if failed:
            raise OSError(ctypes.get_errno(), "fallocate failed", name)
        self.note(name)

    def flush(self, *names: str, start: int = 0) -> None:
        """Writes data out and commits nothing, as the flusher does."""
        for name in names:
            fd = os.open(name, os.O_RDONLY)
            LIBC.sync_file_range(fd, ctypes.c_long(start), ctypes.c_long(0), WRITE_AND_WAIT)
            os.close(fd)

    def log(self, after: float = 0) -> None:
        """Commits and writes no delayed data out, as the journal's timer does. Syncing a folder does just that."""
        time.sleep(after)
        os.utime("marker")
        fd = os.open(".", os.O_RDONLY)
        os.fsync(fd)
        os.close(fd)
        time.sleep(TICK)

    def stored(self, size: int, *names: str) -> None:
        """Makes files that are wholly on the disk."""
        for name in names:
            self.write(name, size)
            self.flush(name)
            self.log()

    def sync(self, name: str) -> None:
        """Syncs one file. Where there are fast commits, this makes one."""
        with open(name) as file:
            os.fsync(file.fileno())
        time.sleep(TICK)

    def remount(self, options: str = "noatime") -> None:
        self.unmount()
        self.mount(options)

    def cut_power(self, *held: int) -> None:
        """Keeps the image as it is this instant, with some files still open."""
        image = self.image.read_bytes()
        for fd in held:
            os.close(fd)
        self.unmount()
        self.image.write_bytes(image)

    def remove(self, *names: str) -> None:
        """Deletes files, or with no names all that the ledger has, and commits."""
        for name in names or filter(os.path.exists, self.ledger):
            os.unlink(name)
        self.log()
