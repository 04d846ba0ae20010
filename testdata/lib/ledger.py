"""Prints the records that ledger.sh gathered as JSON lines, with what the finished image still holds of each file."""

import json
import re
import stat
import struct
import sys
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path

WORK = Path(sys.argv[1])
IMAGE = (WORK / "image").read_bytes()
JOURNAL = (WORK / "journal").read_bytes() if (WORK / "journal").exists() else b""
TYPES = {
    stat.S_IFREG: "file",
    stat.S_IFDIR: "directory",
    stat.S_IFLNK: "symlink",
    stat.S_IFIFO: "fifo",
    stat.S_IFCHR: "char_device",
    stat.S_IFBLK: "block_device",
}
EXTENT = re.compile(rb"^ *\d+: +(\d+)\.\. *\d+: +(\d+)\.\. *\d+: +(\d+):(.*)$", re.M)


def spell(name):
    """Doubles backslashes and writes bytes that are not UTF-8 as \\xNN."""
    return name.replace(b"\\", b"\\\\").decode("utf-8", "backslashreplace")


def rfc3339(epoch):
    seconds, nanoseconds = divmod(int(Decimal(epoch) * 10**9), 10**9)
    return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}.{nanoseconds:09}Z"


def extents(filefrag):
    """Logical block, physical block, count, and 1 if unwritten."""
    return [
        [int(logical), int(physical), int(count), int(b"unwritten" in flags)]
        for logical, physical, count, flags in EXTENT.findall(filefrag)
        if b"inline" not in flags and b"delalloc" not in flags
    ]


def survives(line, filefrag):
    if b"delalloc" in filefrag:
        sys.exit(f"{line['path']} was noted before it had blocks: commit first")
    size = int(re.search(rb"blocks? of (\d+) bytes", filefrag)[1])
    encrypted = line.get("encrypted")
    before = (WORK / "ciphertext" if encrypted else WORK / "content" / line["sha256"]).read_bytes()
    same = set()
    for logical, physical, count, unwritten in line["extents"]:
        for i in range(0 if unwritten else count):
            start = ((physical if encrypted else logical) + i) * size
            same.add(IMAGE.startswith(before[start : start + size], (physical + i) * size))
    return "all" if False not in same else "some" if True in same else "none"


def inode_survives(line, mtime):
    """Whether a record with this generation, size and mtime lies anywhere, at the offsets an inode has them."""
    wanted = struct.pack("<II", line["size"] % 2**32, int(Decimal(mtime)) % 2**32)
    generation = re.compile(re.escape(struct.pack("<I", line["generation"])))
    for data in (IMAGE, JOURNAL):
        for hit in generation.finditer(data):
            at = hit.start() - 100
            if data[at + 4 : at + 8] + data[at + 16 : at + 20] == wanted:
                return True
    return False


def file_line(state, path, status, lsattr, target, getfattr, filefrag, sha256):
    inode, mode, size, links, uid, gid, mtime = status.decode().split()
    generation, flags = lsattr.split()[:2]
    mode = int(mode, 16)
    line = {
        "state": state.decode(),
        "path": spell(path),
        "inode": int(inode),
        "generation": int(generation),
        "type": TYPES[stat.S_IFMT(mode)],
        "size": int(size),
        "links": int(links),
        "mtime": rfc3339(mtime),
        "mode": f"{stat.S_IMODE(mode):04o}",
        "uid": int(uid),
        "gid": int(gid),
    }
    if target:
        line["target"] = spell(target)
    if xattrs := re.findall(r"^([\w.]+)=0x(\w*)$", spell(getfattr), re.M):
        line["xattrs"] = dict(xattrs)
    if b"E" in flags:
        line["encrypted"] = True
    if sha256:
        line |= {"sha256": sha256.decode(), "extents": extents(filefrag)}
    if state != b"live":
        line["inode_survives"] = inode_survives(line, mtime)
        if sha256:
            line["survives"] = survives(line, filefrag)
    return line


def event_line(event, path, old_path, inode, lsattr):
    line = {"event": event.decode(), "inode": int(inode), "generation": int(lsattr.split()[0]), "path": spell(path)}
    return line | ({"old_path": spell(old_path)} if old_path else {})


fields = iter((WORK / "records").read_bytes().split(b"\0")[:-1])
for kind in fields:
    made = file_line(*islice(fields, 8)) if kind == b"file" else event_line(*islice(fields, 5))
    print(json.dumps(made, separators=(",", ":")))
