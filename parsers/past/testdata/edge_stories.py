"""Files that lie just on one side of a rule of the writeback model. Each name says what befell its file."""

import os
import time

from stage import KEEP_SIZE, LATE, TICK, Stage, run
from writeback_stories import EXT4, LONG_AGO

MAX_STEPS = 64  # as in content_writeback.go


def before_a_mount(s: Stage) -> None:
    s.stored(5000, "overwritten-remounted-moded", "zeros-appended-remounted")
    s.write("overwritten-remounted-moded", 100, at=0)
    s.write("zeros-appended-remounted", bytes(100))
    s.log()
    s.remount()
    os.chmod("overwritten-remounted-moded", 0o600)
    s.log()


def two_passes(s: Stage) -> None:
    s.stored(5000, "overwritten-between-passes")
    for number in (1, 2):
        if number == 2:
            s.write("overwritten-between-passes", 100, at=0)
            s.log(after=2)
        names = [f"pass-{number}-a", f"pass-{number}-b"]
        for name in names:
            s.write(name, 100)
        s.log(after=1.1)
        s.flush(*names, "overwritten-between-passes")
        s.log()


def flushed_between_writes(s: Stage) -> None:
    """The second write of each shares a commit with the flush of the first, and needs a new block."""
    for name, size in (("rest-lost", 100), ("rest-lost-after-whole-block", 4096)):
        s.write(name, size)
        s.flush(name)
        time.sleep(2 * TICK)
        s.write(name, 5000, at=8192)
        s.log(after=LATE if name == "rest-lost" else 0)
    s.write("slow-then-synced", 100)
    time.sleep(2 * TICK)
    s.stored(100, "slow-then-synced")


def later_appends(s: Stage) -> None:
    """Each was wholly on the disk before an append, whose flush shares its commit."""
    endings = {"zip-like": b"end\0\0", "tar-like": bytes(8192), "padded": bytes(50), "padded-copy": bytes(50)}
    pieces = ("in-pieces", "in-pieces-to-the-end")
    s.stored(100, *endings, *pieces, "ends-in-zero", "synced-in-pieces")
    for name, ending in endings.items():
        s.write(name, s.text(5000) + ending)
    os.utime("padded-copy", (time.time(), LONG_AGO))
    for name in pieces:
        s.write(name, 8092)
    s.write("ends-in-zero", b"a\0")
    s.flush(*endings, *pieces, "ends-in-zero")
    s.log(after=LATE)
    s.stored(8092, "synced-in-pieces")
    for name, size in zip((*pieces, "synced-in-pieces"), (4096, 4000, 4096)):
        s.write(name, size)
        s.flush(name)
    s.log(after=LATE)


def waiting(s: Stage) -> None:
    s.stored(5000, "overwritten-long-before")
    s.write("overwritten-long-before", 100, at=0)
    for step in range(MAX_STEPS + 2):
        s.log()
        os.chmod("overwritten-long-before", 0o600 + step)
    s.write("sized-then-flushed", 0)
    s.truncate("sized-then-flushed", 5000)
    s.write("sized-then-flushed", 5000, at=0)
    s.write("empty-copy", 0)
    os.utime("empty-copy", (time.time(), LONG_AGO))
    s.allocate("reserved-and-empty", KEEP_SIZE, 0, 5000)
    s.stored(4096, "reserved-long-before")
    s.allocate("reserved-long-before", 0, 0, 9000)
    s.log()
    s.flush("sized-then-flushed")
    s.log()
    os.chmod("sized-then-flushed", 0o600)
    s.log()


def deep_tree(s: Stage) -> None:
    """The flush changes only an extent block, so one version of the inode has two maps."""
    for piece in range(8):
        s.allocate("deep", 0, 8192 * piece, 4096)
    s.write("deep", 4096, at=0)
    s.log()
    s.flush("deep")
    s.log()


def companions(s: Stage) -> None:
    """Empty files, and what else their commits made."""
    s.stored(100, "emptied-among-synced")
    s.write("empty-among-folders", 0)
    for number in range(3):
        os.mkdir(f"folder-{number}")
    s.log()
    s.truncate("emptied-among-synced", 0)
    s.write("empty-among-synced", 0)
    for number in range(3):
        s.write(f"synced-{number}", 100)
        s.flush(f"synced-{number}")
    open("passing", "w").close()
    os.unlink("passing")
    s.log(after=LATE)


def freeing(s: Stage) -> None:
    """These free blocks, so they come last."""
    opened = ("cut-while-open", "punched-while-open", "refilled-then-held")
    s.stored(9000, "refilled-shorter", *opened)
    s.write("cut-in-a-hole", 100)
    s.write("cut-in-a-hole", 100, at=20000)
    s.flush("cut-in-a-hole")
    s.log()
    held = [os.open(name, os.O_RDWR) for name in opened]
    for name in ("refilled-shorter", "refilled-then-held"):
        s.truncate(name, 0)
        s.write(name, 100)
        s.flush(name)
    s.remove(*opened)
    s.truncate("cut-in-a-hole", 9000)
    os.ftruncate(held[0], 8500)
    s.note("cut-while-open", f"/proc/self/fd/{held[0]}")
    run("fallocate", "--punch-hole", "-o", 4000, "-l", 4192, f"/proc/{os.getpid()}/fd/{held[1]}")
    os.fsync(held[1])
    s.note("punched-while-open", f"/proc/self/fd/{held[1]}")
    s.log()
    for fd in held:
        os.close(fd)


def edges(s: Stage) -> None:
    s.format(EXT4, "24M")
    s.mount()
    for part in (before_a_mount, two_passes, flushed_between_writes, later_appends, waiting, deep_tree, companions,
                 freeing):
        part(s)
    os.chmod("reserved-long-before", 0o600)
    s.log()
    s.remove()


def edges_inline(s: Stage) -> None:
    s.format(EXT4 + " -O inline_data", "16M")
    s.mount("data=journal")
    s.stored(4096 + 50, "short-last-block")
    os.mkdir("folder")
    for number in range(8):  # more than its inode holds
        os.symlink("nowhere", f"folder/link-{number}")
    s.log()
    s.remount()
    s.stored(50, "emptied", "moved-and-flushed", "moved-then-moded")
    for name in ("moved-and-flushed", "moved-then-moded"):
        s.allocate(name, KEEP_SIZE, 0, 20000)
    s.write("moved-and-flushed", 5000, at=8192)
    s.flush("moved-and-flushed")
    s.truncate("emptied", 0)
    s.log()
    os.chmod("moved-then-moded", 0o600)
    s.write("empty-among-synced", 0)
    for number in range(3):
        s.write(f"synced-{number}", 5000)
        s.flush(f"synced-{number}")
    s.log()
    s.remove()


def edges_logged(s: Stage) -> None:
    """Logged data among other files' blocks, and among writes that are not logged."""
    s.format("-t ext4 -J size=1")
    s.mount()
    s.stored(5000, "touched", "overwritten-then-moded")
    s.write("tiny", 0)
    s.remount("data=journal")
    for name in ("touched", "overwritten-then-moded"):
        s.write(name, 5000, at=0)
    s.stored(50, "tiny")
    s.stored(5000, "overwritten-in-next-mount")
    os.utime("touched")
    s.log()
    s.remount("data=journal")
    s.write("overwritten-in-next-mount", 100, at=0)
    s.log()
    s.write("brief", 5000)
    s.log()
    s.remove("brief")
    s.remount()
    s.write("overwritten-then-moded", 100, at=0)
    s.log()
    os.chmod("overwritten-then-moded", 0o600)
    s.remount("data=journal")
    s.stored(5000, "in-last-mount")


def edges_flagged(s: Stage) -> None:
    """chattr +j logs one file's data, until chattr -j in the same mount. Both need CAP_SYS_RESOURCE."""
    s.format("-t ext4 -J size=1")
    s.mount("nodelalloc")
    names = ("flagged", "overwritten", "refilled")
    for name in names:
        s.write(name, 0)
    run("chattr", "+j", *names)
    s.stored(5000, *names)
    s.truncate("refilled", 0)
    s.log()
    run("chattr", "-j", "overwritten", "refilled")
    s.write("overwritten", 100, at=0)
    s.log()
    s.remount("nodelalloc")
    s.stored(5000, "refilled")
    s.remove()


def edges_shared(s: Stage) -> None:
    """Files take the same blocks in turn, as each mount's first allocation does, and the third logs its data."""
    s.format("-t ext4 -J size=1")
    s.mount()
    turns = ("first", "reserved-before", "logger", "reserved-after", "early-heir", "heir")
    for name in ("first", "reserved-before", "logger", "early-heir"):
        s.write(name, 0)
    s.log()
    for name in turns:
        s.remount("data=journal" if name == "logger" else "noatime")
        if name.startswith("reserved"):
            s.allocate(name, 0, 0, 5000)
            s.log()
            s.log()
        else:
            s.stored(5000, name)
        s.remove(name)


def edges_crashed(s: Stage) -> None:
    """The power fails while a file without a name is open, just after another was given blocks that had data."""
    s.format("-t ext4 -J size=1")
    s.mount()
    s.stored(5000, "former", "overwritten-orphan")
    s.remove("former")
    s.remount()
    orphan = os.open("overwritten-orphan", os.O_RDONLY)
    s.write("overwritten-orphan", 100, at=0)
    s.log()
    s.remove("overwritten-orphan")
    s.allocate("reserved", 0, 0, 5000)
    s.log()
    s.cut_power(orphan)


def edges_fast(s: Stage) -> None:
    """All but the first few files are made in the last transaction, whose fast commits stay."""
    s.format("-t ext4 -O fast_commit -J size=4", "12M")
    s.mount()
    for number in range(2):  # these and the next two fill the block of inodes that the journal already has
        s.write(f"filler-{number}", 0)
    s.write("waited", 100)
    s.write("scattered", 0)
    s.log(after=1.1)
    s.sync("filler-0")
    s.write("passing", 0)
    del s.ledger["passing"]
    os.unlink("passing")
    os.utime("filler-0")
    s.sync("filler-0")
    s.write("successor", 100)
    s.sync("successor")
    for piece in range(8):
        s.write("scattered", 1024, at=2048 * piece)
    s.sync("scattered")
    s.sync("waited")
    s.log()


def edges_debugfs(s: Stage) -> None:
    """debugfs deletes files before the journal's first commit, and keeps their maps."""
    s.format("-t ext4 -J size=1")
    s.mount()
    for name in ("taker", "filler-1", "filler-2", "filler-3"):  # so that the rest are in another block of inodes
        s.write(name, 0)
    s.stored(5000, "taken", "other")
    for piece in range(8):
        s.write("scattered", 1024, at=2048 * piece)
    s.flush("scattered")
    s.unmount()
    for name in ("taken", "other", "scattered"):
        run("debugfs", "-w", "-R", f"rm {name}", s.image)
    run("tune2fs", "-O", "^has_journal", s.image)
    run("tune2fs", "-J", "size=1", s.image)
    s.mount()
    s.stored(5000, "taker")
    s.remove("taker")


STORIES = [edges, edges_inline, edges_logged, edges_flagged, edges_shared, edges_crashed, edges_fast, edges_debugfs]
