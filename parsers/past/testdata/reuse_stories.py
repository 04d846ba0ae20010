"""Blocks that were used again in ways that are easy to miss or to mistake, and journals that do not fit."""

import os
import time

from stage import KEEP_SIZE, TICK, Stage, run

EXT4 = "-t ext4 -J size=1"


def victims(s: Stage, prefix: str) -> None:
    sizes = {"one-block": 500, "several-blocks": 5000, "whole-blocks": 2048}
    for name, size in sizes.items():
        s.stored(size, f"{prefix}-{name}")


def hidden(s: Stage) -> None:
    """A file is flushed and deleted in one commit: first with nothing else, and later beside one that stays."""
    s.format(EXT4)
    s.mount()
    for prefix in ("idle", "crowded", "safe"):
        victims(s, prefix)
    s.stored(500, "companion")
    for prefix in ("idle", "crowded"):
        s.write(f"unseen-{prefix}", 500)
        s.remove(*(name for name in s.ledger if name.startswith(prefix)))
        s.flush(f"unseen-{prefix}")
        if prefix == "idle":
            os.unlink("companion")
        else:
            s.write("stays", 500)
            s.flush("stays")
        s.remove(f"unseen-{prefix}")
    s.write("never-flushed", 500)
    s.remove(*(name for name in s.ledger if name.startswith("safe")))
    s.write("short-lived", 500)
    os.unlink("short-lived")
    s.remove("never-flushed", "stays")


def hidden_fast(s: Stage) -> None:
    """Under fast commits a file can be made, synced and deleted within one transaction."""
    s.format("-t ext4 -O fast_commit -J size=4", "12M")
    s.mount()
    s.stored(5000, "before-synced", "before-unsynced", "companion", "second-companion")
    s.write("synced-then-overwritten", 500)
    s.flush("synced-then-overwritten")
    time.sleep(3 * TICK)
    s.write("synced-then-overwritten", 100, at=0)
    for name in ("synced", "unsynced", "instant"):  # so that they take no inode of a file that is deleted before
        s.write(name + "-place", 0)
    s.log()
    s.remove("synced-place", "unsynced-place", "instant-place")
    s.remove("before-synced")
    s.write("synced", 500)
    s.flush("synced")
    time.sleep(TICK)
    s.remove("synced", "companion")
    s.remove("before-unsynced")
    s.write("unsynced", 500)
    open("instant", "w").close()
    os.unlink("instant")
    time.sleep(TICK)
    s.remove("unsynced", "second-companion", "synced-then-overwritten")


def preallocated(s: Stage) -> None:
    """The volume is full, so that each new file must take the blocks of the one deleted just before."""
    s.format(EXT4)
    s.mount()
    takers = ("reserved", "reserved-and-deleted", "reserved-briefly", "reserved-and-written", "written-then-reserved")
    s.stored(20 * 1024, *("under-" + name for name in takers))
    for name in takers + ("writer", "filler"):
        s.write(name, 0)
    device = os.path.basename(run("findmnt", "-no", "SOURCE", s.root))
    with open(f"/sys/fs/ext4/{device}/reserved_clusters", "w") as setting:
        setting.write("0")

    def fill() -> None:
        try:
            s.allocate("filler", KEEP_SIZE, 0, 1 << 24)
        except OSError:  # it runs out of room by design
            s.log()

    fill()
    for name in ("reserved", "reserved-and-written", "written-then-reserved", "reserved-and-deleted"):
        s.remove("under-" + name)
        if name == "written-then-reserved":
            s.stored(20 * 1024, "writer")
            s.remove("writer")
        s.allocate(name, 0, 0, 20 * 1024)
        s.log()
        s.log()
    s.write("reserved-and-written", 4096, at=0)
    s.flush("reserved-and-written")
    s.remove("under-reserved-briefly")
    s.allocate("reserved-briefly", 0, 0, 20 * 1024)
    s.log()
    s.remove("reserved-briefly", "reserved-and-deleted")


def by_debugfs(s: Stage) -> None:
    """debugfs leaves the maps of the files that it deletes, as ext2 did. Linux wipes them."""
    s.format("-t ext3 -J size=1")
    s.mount("data=journal")
    s.stored(5000, "logged")
    s.unmount()
    s.mount()
    s.stored(5000, "first", "second", "wiped", "live")
    s.stored(20_000, "large")
    s.remove("wiped")
    s.unmount()
    for name in ("logged", "first", "second", "large"):
        run("debugfs", "-w", "-R", f"rm {name}", s.image)


def checksummed(s: Stage) -> None:
    s.format(EXT4 + " -O metadata_csum,^metadata_csum_seed")
    s.mount()
    s.stored(5000, "plain", "neighbour")
    for piece in range(8):
        s.write("scattered", 1024, at=2048 * piece)
    s.flush("scattered")
    s.log()
    s.remove()
    s.unmount()


def logged_then_changed(s: Stage) -> None:
    """The journal has the data of files whose blocks a mount without data=journal then changes."""
    s.format(EXT4)
    s.mount("data=journal")
    s.stored(5000, "kept", "overwritten", "cut", "taken", "overwritten-twice")
    s.unmount()
    s.mount()
    for name in ("overwritten", "cut", "taken", "overwritten-twice"):
        s.write(name, 100, at=0)
    s.unmount()
    s.mount()
    s.write("overwritten-twice", 100, at=0)
    s.log()
    s.remove("taken")
    s.stored(1 << 20, "taker")
    s.truncate("cut", 4500)
    s.log()


def new_uuid(s: Stage) -> None:
    checksummed(s)
    run("e2fsck", "-fp", s.image)
    run("tune2fs", "-U", "random", s.image)


def saved_journal(s: Stage) -> None:
    """The journal is saved while the volume is mounted, and the volume is then used on."""
    s.format(EXT4)
    s.mount()
    s.stored(5000, "deleted", "deleted-later")
    s.remove("deleted")
    run("debugfs", "-R", f"dump <8> {s.journal}", s.image)
    s.stored(50_000, "new")
    s.remove("deleted-later")


def foreign_journal(s: Stage) -> None:
    """A journal device serves one volume, and then another."""
    run("mke2fs", "-qF", "-O", "journal_dev", "-b1024", s.journal, "2M")
    device = s.loop(s.journal)
    for name in ("foreign", "own"):
        s.format(f"-t ext3 -J device={device}")
        for _ in range(2):
            s.mount(f"journal_path={device}")
            s.stored(5000, name)
            s.remove(name)
            del s.ledger[name]
            s.unmount()
        if name == "foreign":
            run("tune2fs", "-O", "^has_journal", s.image)


def shrunk(s: Stage) -> None:
    s.format(EXT4 + " -g 2048", "16M")
    s.mount()
    s.stored(5000, "deleted")
    s.remove()
    s.unmount()
    run("e2fsck", "-fp", s.image)
    run("resize2fs", s.image, "6M")


def shrunk_with_files(s: Stage, options: str = "-t ext3") -> None:
    """resize2fs moves the files of the last groups to other inodes."""
    s.format(options + " -J size=1 -g 2048 -N 256", "16M")
    s.mount()
    for number in range(12):
        os.mkdir(f"folder-{number}")
        s.stored(2000, f"folder-{number}/kept")
    s.stored(2000, "deleted", "replaced")
    s.remove("deleted")
    s.unmount()
    run("e2fsck", "-fp", s.image)
    run("resize2fs", s.image, "6M")


def regrown(s: Stage) -> None:
    """With flex_bg the tables of the groups that were cut off lie further forward, and keep their old records."""
    shrunk_with_files(s, "-t ext4 -O metadata_csum")
    run("resize2fs", s.image, "16M")


def regrown_and_used(s: Stage) -> None:
    shrunk_with_files(s)
    run("resize2fs", s.image, "16M")
    time.sleep(1)  # the time of the check is in whole seconds
    s.mount()
    os.mkdir("new-folder")
    os.unlink("replaced")
    s.stored(2000, "new-folder/new", "new")


def journal_added(s: Stage) -> None:
    """A file is made just before the journal, in the same second."""
    s.format("-t ext2")
    time.sleep(1 + TICK - time.time() % 1)
    run("mount", "-o", "loop", s.image, s.root)
    for number in range(4):  # so that some share a block of inodes with the newer file
        (s.root / f"older-{number}").write_bytes(s.text(2000))
    s.unmount()
    run("tune2fs", "-J", "size=1", s.image)
    s.mount()
    time.sleep(1)
    s.stored(2000, "newer")


STORIES = [hidden, hidden_fast, preallocated, by_debugfs, checksummed, logged_then_changed, new_uuid, saved_journal,
           foreign_journal, shrunk, shrunk_with_files, regrown, regrown_and_used, journal_added]
