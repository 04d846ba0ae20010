"""The ledger: each state of each file, as system calls showed it on the mounted volume."""

import ctypes
import hashlib
import json
import os
import stat
import struct
import time
import zlib
from dataclasses import asdict, dataclass, field
from pathlib import Path

from volume import LIBC

FORMAT = 1
PIECE = 1024  # the bytes that each of a content's checksums covers
AT_FDCWD = -100
Identity = tuple[int, int]  # inode and generation


@dataclass
class State:
    """A file after one step, which ran from `began` to `ended`. A deleted file has no paths."""

    step: str
    began: float
    ended: float
    paths: list[str]
    size: int
    mode: int
    owner: str
    mtime: int
    atime: int
    attributes: dict[str, str]
    sha256: str | None


@dataclass
class File:
    inode: int
    generation: int
    states: list[State] = field(default_factory=list)
    # A program makes many calls in one step, so the ledger has not seen every state of its files.
    complete: bool = True
    pieces: list[int] = field(default_factory=list)  # checksums of the last content
    misdeeds: list[str] = field(default_factory=list)  # what an audit should find

    @property
    def deleted(self) -> bool:
        return not self.states[-1].paths

    def paths(self) -> set[str]:
        return {path for state in self.states for path in state.paths}


def identify(path: Path) -> Identity:
    """Reads a file's inode and generation from its handle, which works for a symlink too."""
    handle = ctypes.create_string_buffer(struct.pack("I", 8), 16)
    if LIBC.name_to_handle_at(AT_FDCWD, bytes(path), handle, ctypes.byref(ctypes.c_int()), 0):
        raise OSError(ctypes.get_errno(), "no file handle", str(path))
    return struct.unpack_from("II", handle, 8)


def checksums(data: bytes) -> list[int]:
    return [zlib.crc32(data[at:at + PIECE]) for at in range(0, len(data), PIECE)]


def read_unseen(path: Path) -> bytes:
    with open(os.open(path, os.O_RDONLY | os.O_NOATIME), "rb") as file:
        return file.read()


def walk_unseen(path: Path) -> list[Path]:
    """A path and all that is below it, found without changing an atime."""
    if not os.path.lexists(path):
        return []
    if not stat.S_ISDIR(path.lstat().st_mode):
        return [path]
    fd = os.open(path, os.O_RDONLY | os.O_NOATIME)
    names = sorted(os.listdir(fd))
    os.close(fd)
    return [path] + [below for name in names for below in walk_unseen(path / name)]


class Ledger:
    def __init__(self, root: Path = Path()) -> None:
        self.root = root
        self.files: dict[Identity, File] = {}
        self.names: dict[str, Identity] = {}  # as they stand now
        self.syncs: list[float] = []  # by each of these times, all that came before was committed

    def name_of(self, path: Path) -> str:
        return str(path)[len(str(self.root)):]

    def observe(self, step: str, began: float, touched: list[Path], complete: bool = True) -> None:
        """Records what a step did at and below some paths."""
        ended, changed = time.time(), set()
        for top in touched:
            prefix = self.name_of(top)
            for name in [name for name in self.names if name == prefix or name.startswith(prefix + "/")]:
                changed.add(self.names.pop(name))
            for path in walk_unseen(top):
                self.names[self.name_of(path)] = identity = identify(path)
                changed.add(identity)
        paths: dict[Identity, list[str]] = {identity: [] for identity in changed}
        for name, identity in self.names.items():
            if identity in paths:
                paths[identity].append(name)
        for identity, names in paths.items():
            file = self.files.setdefault(identity, File(*identity))
            file.complete &= complete
            self.record(file, {"step": step, "began": began, "ended": ended, "paths": sorted(names)})

    def record(self, file: File, occasion: dict) -> None:
        last = asdict(file.states[-1]) if file.states else {}
        now = self.inspect(file, occasion["paths"][0]) if occasion["paths"] else {}
        if occasion["paths"] != last.get("paths") or any(last[key] != now[key] for key in now):
            file.states.append(State(**last | now | occasion))

    def inspect(self, file: File, name: str) -> dict:
        path = self.root / name[1:]
        info, digest = path.lstat(), None
        if stat.S_ISREG(info.st_mode):
            data = read_unseen(path)
            digest, file.pieces = hashlib.sha256(data).hexdigest(), checksums(data)
        attributes = {key: os.getxattr(path, key, follow_symlinks=False).hex()
                      for key in os.listxattr(path, follow_symlinks=False)}
        return {"size": info.st_size, "mode": stat.S_IMODE(info.st_mode), "owner": f"{info.st_uid}:{info.st_gid}",
                "mtime": info.st_mtime_ns, "atime": info.st_atime_ns, "attributes": attributes, "sha256": digest}

    def save(self, path: Path) -> None:
        files = [asdict(file) for file in self.files.values()]
        path.write_text(json.dumps({"format": FORMAT, "kernel": os.uname().release, "syncs": self.syncs,
                                    "files": files}))

    @classmethod
    def load(cls, path: Path) -> "Ledger":
        stored, ledger = json.loads(path.read_text()), cls()
        if stored["format"] != FORMAT:
            raise ValueError(f"{path} has format {stored['format']}, not {FORMAT}: make it again")
        ledger.syncs = stored["syncs"]
        for file in stored["files"]:
            file["states"] = [State(**state) for state in file["states"]]
            ledger.files[file["inode"], file["generation"]] = File(**file)
        return ledger
