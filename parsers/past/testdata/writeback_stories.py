"""Files whose data did, or did not, reach the disk before they were deleted. Each name says what befell its file."""

import os
import time

from stage import KEEP_SIZE, LATE, PUNCH_HOLE, TICK, ZERO_RANGE, Stage, run

EXT4 = "-t ext4 -b4096 -J size=4"
LONG_AGO = 1_200_000_000


def flushed_in_time(s: Stage) -> None:
    s.stored(5000, "overwritten-then-remounted", "overwritten-then-passed", "passed-then-appended", "set-back-late")
    s.write("overwritten-then-remounted", 100, at=0)
    s.flush("overwritten-then-remounted")
    s.log()
    s.unmount()
    s.mount()
    s.log(after=1)
    s.write("overwritten-then-passed", 100, at=0)
    s.write("passed-then-appended", 100, at=0)
    s.write("empty-then-passed", 0)
    s.log(after=2)
    s.write("empty-just-before-pass", 0)
    time.sleep(TICK)
    s.write("delayed", 5000)
    s.write("delayed-too", 5000)
    s.log(after=1.1)
    s.flush("overwritten-then-passed", "passed-then-appended", "delayed", "delayed-too")
    s.log()
    s.write("passed-then-appended", 5000)
    s.flush("passed-then-appended")
    s.log(after=LATE)


def false_witnesses(s: Stage) -> None:
    """Flushes of other files, none of which shows that the flusher came by for a write in place."""
    s.stored(5000, "overwritten", "mapped")
    s.write("older", 100)
    time.sleep(TICK)
    s.write("overwritten", 100, at=0)
    s.write_mapped("mapped")
    s.log(after=3)
    for name in ("younger", "alone", "moded-1", "moded-2", "longer-1", "longer-2"):
        s.write(name, 100)
    s.log(after=1.1)
    s.flush("older", "younger")
    s.log()
    s.flush("alone")
    s.log()
    for name in ("moded-1", "moded-2"):
        os.chmod(name, 0o600)
        s.flush(name)
    s.log()
    for name in ("longer-1", "longer-2"):
        s.write(name, 100)
        s.flush(name)
    s.write("hasty-1", 100)
    s.write("hasty-2", 100)
    s.log()
    s.flush("hasty-1", "hasty-2")
    s.log()


def never_flushed(s: Stage) -> None:
    for name in ("never-flushed", "touched", "inode-used-again"):
        s.write(name, 0)
    s.write("written-at-once", 5000)
    s.write("flushed-with-deletion", 5000)
    s.allocate("preallocated-and-written", 0, 0, 9000)
    s.write("preallocated-and-written", 9000, at=0)
    s.write("sized-and-written", 0)
    s.truncate("sized-and-written", 9000)
    s.write_mapped("sized-and-written")
    time.sleep(TICK)
    s.write("never-flushed", 5000)
    s.write("inode-used-again", 5000)
    os.utime("touched")
    s.log()
    s.log()
    os.unlink("inode-used-again")
    s.write("empty-among-synced", 0)
    for name in ("synced", "synced-2", "synced-3"):
        s.write(name, 5000)
        s.flush(name)
    s.log()


def appends(s: Stage) -> None:
    lost = ("append-lost", "long-append-lost", "two-appends-lost", "second-append-lost")
    flushed = ("append-flushed", "append-to-block-end", "append-across-blocks", "append-then-cut")
    s.stored(5000, *lost, *flushed, "append-after-overwrite", "seek-and-write", "append-of-zeros")
    s.write("append-after-overwrite", 100, at=0)
    s.flush("append-after-overwrite")
    s.log()
    for name, size in zip(lost + flushed, (100, 9000, 100, 100, 100, 3192, 9000, 100)):
        s.write(name, size)
    s.write("append-after-overwrite", 100)
    s.write("seek-and-write", 100, at=20000)
    s.write("append-of-zeros", bytes(4000) + s.text(500))
    s.flush(*flushed, "second-append-lost", "seek-and-write", "append-of-zeros")
    s.log()
    s.write("two-appends-lost", 100)
    s.write("second-append-lost", 100)
    s.log()


def write_beside_flush(s: Stage) -> None:
    """One commit has both a write and a flush."""
    for name in ("waiting-then-synced", "waiting-then-flushed", "waiting-then-sparse"):
        s.write(name, 100)
    s.stored(5000, "clean-then-flushed")
    s.stored(4096, "stored-then-whole-block")
    for name, at in (("waiting-then-synced", None), ("waiting-then-sparse", 20000)):
        s.write(name, 100, at)
        s.flush(name)
        s.log()
    s.write("leading-hole", 4096, at=8192)
    s.write("leading-hole-to-the-end", 100, at=8192)
    s.write("zeros-at-once", s.text(100) + bytes(50))
    s.flush("leading-hole", "leading-hole-to-the-end", "zeros-at-once")
    s.log()
    binary = b"a\0" * 100 + bytes(50)
    endings = {"zip-like": b"end\0\0", "tar-like": bytes(4096), "binary-synced": binary, "append-after-flush": 50,
               "binary-flushed": binary, "in-pieces": 3996, "in-pieces-to-the-end": 3996}
    for name, ending in endings.items():
        s.write(name, 100)
        if name == "append-after-flush":
            s.flush(name)
        time.sleep(2 * TICK)
        s.write(name, ending)
        if name != "append-after-flush":
            s.flush(name)
        s.log(after=0 if name in ("binary-synced", "append-after-flush") else LATE)
    late = {"waiting-then-flushed": 100, "clean-then-flushed": 5000, "in-pieces": 4096, "in-pieces-to-the-end": 4000,
            "stored-then-whole-block": 4096}
    for name, size in late.items():
        s.write(name, size)
        s.flush(name)
    s.log(after=LATE)


def other_changes(s: Stage) -> None:
    """These free blocks, so they come last: no other file of the story then takes them."""
    s.stored(9000, "backdated", "postdated", "extended", "reserved-more", "punched", "cut", "cut-late", "cut-short",
             "overwritten-then-cut", "cut-and-backdated", "emptied", "changed-with-deletion", "cut-then-extended",
             "shrunk-while-open", "grown-while-open", "overwritten-while-open", "live")
    s.stored(9000, "copied")
    os.utime("copied", (time.time(), LONG_AGO))
    os.utime("set-back-late", (time.time(), LONG_AGO))
    os.utime("backdated", (LONG_AGO, LONG_AGO))
    os.utime("postdated", (2 * LONG_AGO, 2 * LONG_AGO))
    s.write("overwritten-then-cut", 100, at=0)
    s.write("live", 100, at=0)
    s.log()
    held = {name: os.open(name, os.O_RDWR) for name in s.ledger if name.endswith("-open")}
    s.remove(*held)
    os.pwrite(held["grown-while-open"], s.text(9000), 9000)
    os.pwrite(held["overwritten-while-open"], s.text(100), 0)
    for name in ("grown-while-open", "overwritten-while-open"):
        s.note(name, f"/proc/self/fd/{held[name]}")
        os.fsync(held[name])
    s.allocate("reserved-more", KEEP_SIZE, 0, 20000)
    os.ftruncate(held["shrunk-while-open"], 4096)
    s.allocate("punched", PUNCH_HOLE, 4096, 4096)
    for name in ("cut", "overwritten-then-cut", "cut-and-backdated", "cut-then-extended"):
        s.truncate(name, 5000)
    os.utime("cut-and-backdated", (LONG_AGO, LONG_AGO))
    s.truncate("append-then-cut", 4096)
    s.truncate("extended", 20000)
    s.log()
    for name, size in (("cut-late", 5000), ("cut-short", 100), ("emptied", 0), ("cut-then-extended", 8000)):
        s.truncate(name, size)
    s.log(after=LATE)
    for fd in held.values():
        os.close(fd)


def writeback(s: Stage) -> None:
    s.format(EXT4, "24M")
    s.mount()
    for part in (flushed_in_time, false_witnesses, never_flushed, appends, write_beside_flush, other_changes):
        part(s)
    s.flush("flushed-with-deletion")
    s.write("changed-with-deletion", 100, at=0)
    s.remove(*(name for name in s.ledger if os.path.exists(name) and name != "live"))


def writeback_ext3(s: Stage) -> None:
    """No delayed allocation, and times in whole seconds."""
    s.format("-t ext3 -b4096 -I128 -J size=4", "12M")
    s.mount()
    s.log(after=2 - time.time() % 1)
    s.stored(5000, "append-lost", "append-flushed", "refilled", "overwritten-then-flushed", "one-append-lost",
             "seek-and-write")
    s.stored(8192, "overwritten-then-appended", "whole-blocks-appended")
    s.write("empty", 0)
    s.write("filled-at-once", 0)
    s.log()
    s.write("filled-at-once", 5000)
    s.log(after=1)
    for name in ("overwritten-then-appended", "overwritten-then-flushed", "refilled"):
        s.write(name, 100, at=0)
    s.write("seek-and-write", 100, at=20000)
    s.write("whole-blocks-appended", 5000)
    s.write("one-append-lost", 4000)
    s.log()
    for name in ("append-lost", "append-flushed", "overwritten-then-appended", "overwritten-then-flushed"):
        s.write(name, 9000)
    s.write("one-append-lost", 100)
    s.flush("append-flushed", "overwritten-then-flushed")
    s.flush("one-append-lost", start=8192)
    s.truncate("refilled", 0)
    s.write("refilled", 5000)
    s.log()
    s.remove()


def writeback_inline(s: Stage) -> None:
    s.format(EXT4 + " -O inline_data", "16M")
    s.mount()
    s.stored(50, "small", "changed", "outgrown", "mapped", "moved-then-appended", "changed-with-deletion")
    s.allocate("moved-then-appended", KEEP_SIZE, 0, 20000)
    s.log(after=LATE)
    run("fsfreeze", "--freeze", s.root)  # writes the logged block home, so that it cannot land on later data
    run("fsfreeze", "--unfreeze", s.root)
    s.write("changed", 10, at=0)
    s.write("outgrown", 5000)
    s.write_mapped("mapped")
    s.write("moved-then-appended", 5000)
    s.flush("moved-then-appended")
    s.log()
    s.write("empty", 0)
    for name in ("small-1", "small-2", "small-3"):
        s.write(name, 50)
    s.log()
    s.write("changed-with-deletion", 10)
    s.remove()


def writeback_journalled(s: Stage) -> None:
    """data=journal, and then a mount without it."""
    s.format(EXT4 + " -O inline_data", "16M")
    s.mount("data=journal")
    s.stored(3000, "one-block")
    s.stored(5000, "overwritten", "zeroed-in-part", "rewritten-unlogged", "moded-unlogged", "cut")
    s.write("overwritten", 100, at=0)
    s.log(after=LATE)
    s.allocate("zeroed-in-part", ZERO_RANGE, 4500, 9000)
    s.log()
    s.truncate("cut", 4500)
    s.log()
    s.remove("overwritten", "one-block")
    s.unmount()
    s.mount()
    s.write("rewritten-unlogged", 100, at=0)
    os.chmod("moded-unlogged", 0o600)
    s.log()
    s.unmount()
    s.mount()
    s.remove()


def writeback_forgotten(s: Stage) -> None:
    """The journal wraps, and loses all but the last state of each file."""
    s.format("-t ext4 -J size=1")
    s.mount()
    s.stored(5000, "overwritten-before-mount", "overwritten", "written-once", "appended-soon")
    s.write("appended-soon", 5000)
    s.flush("appended-soon")
    s.log(after=2.2)
    s.write("overwritten-before-mount", 100, at=0)
    s.unmount()
    time.sleep(1)
    s.mount()
    s.write("overwritten", 100, at=0)
    s.log(after=1)
    for _ in range(400):
        os.utime("marker")
        with open("marker") as marker:
            os.fsync(marker.fileno())
        time.sleep(0.005)
    for name in s.ledger:
        os.chmod(name, 0o600)
    s.log()
    s.remove()


def writeback_cut_off(s: Stage) -> None:
    """Files that are deleted in the commit after their flush."""
    s.format("-t ext4 -J size=1")
    s.mount()
    s.stored(5000, "lasted")
    for size in (5000, 100):
        open("appended-twice", "w").close()
        s.stored(size, "appended-twice")
        s.write("appended-twice", 100)
        if size == 5000:
            s.write("appended-twice", 100, at=0)
            s.flush("appended-twice")
        s.log()
    s.write("waited", 4096)
    s.log()
    sizes = {"at-once": 5000, "at-once-whole-blocks": 4096, "went-on": 5000, "reserved-past-the-end": 1024}
    for name, size in sizes.items():
        s.write(name, size)
    s.flush("waited", *sizes)
    s.allocate("preallocated", 0, 0, 5000)
    s.allocate("reserved-past-the-end", KEEP_SIZE, 0, 5000)
    s.log()
    os.chmod("went-on", 0o600)
    s.write("sized-and-deleted", 0)
    s.truncate("sized-and-deleted", 5000)
    time.sleep(TICK)
    s.remove(*(name for name in s.ledger if name != "went-on"))


STORIES = [writeback, writeback_ext3, writeback_inline, writeback_journalled, writeback_forgotten, writeback_cut_off]
