"""The scratch volume: its features, its mount, and the two ways in which its use can end."""

import ctypes
import fcntl
import os
import struct
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

LIBC = ctypes.CDLL(None, use_errno=True)
EXT4_IOC_SHUTDOWN, WITHOUT_FLUSH = 0x8004587D, 2


class Profile(NamedTuple):
    """How a volume is made and used. What it leaves out has the defaults of mke2fs and Linux."""

    mkfs: str = "-t ext4 -b 4096 -J size=16"
    mount: str = "defaults"
    remounts: bool = False
    power_cut: bool = False


EXT4 = Profile().mkfs
PROFILES = {
    "default": Profile(),
    "small-blocks": Profile("-t ext4 -b 1024 -J size=1"),  # the journal wraps
    "ext3": Profile("-t ext3 -b 1024 -I 128 -J size=8"),
    "fast-commit": Profile(EXT4 + " -O fast_commit"),
    "fast-commit-cut": Profile(EXT4 + " -O fast_commit", power_cut=True),
    "inline": Profile(EXT4 + " -O inline_data"),
    "bigalloc": Profile(EXT4 + " -O bigalloc -C 16384"),
    "data-journal": Profile(mount="data=journal"),
    "data-writeback": Profile(mount="data=writeback"),
    "nodelalloc": Profile(mount="nodelalloc"),
    "discard": Profile(mount="discard"),
    "remounts": Profile(remounts=True),
    "power-cut": Profile(power_cut=True),
}


def run(*command: object, cwd: Path | None = None) -> None:
    """Runs a program, and shows what it said only if it fails."""
    done = subprocess.run([str(word) for word in command], cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()}")


class Volume:
    """An image file in a scratch folder, mounted at `root`."""

    def __init__(self, scratch: Path, profile: Profile) -> None:
        self.profile, self.image, self.root = profile, scratch / "disk.img", scratch / "mounted"
        self.root.mkdir()
        run("mke2fs", "-q", "-F", *profile.mkfs.split(), self.image, "160M")
        self.mount()

    def mount(self) -> None:
        run("mount", "-o", "loop," + self.profile.mount, self.image, self.root)

    def unmount(self) -> None:
        """Another volume's workload may be starting a program, which holds this one's files until its exec."""
        for _ in range(50):
            if not self.root.is_mount() or subprocess.run(["umount", self.root], capture_output=True).returncode == 0:
                return
            time.sleep(0.1)
        run("umount", self.root)

    def sync(self) -> None:
        """Writes out this volume alone."""
        fd = os.open(self.root, os.O_RDONLY)
        LIBC.syncfs(fd)
        os.close(fd)

    def cut_power(self) -> None:
        """Stops all writing at once. What was not yet committed is lost."""
        fd = os.open(self.root, os.O_RDONLY)
        fcntl.ioctl(fd, EXT4_IOC_SHUTDOWN, struct.pack("I", WITHOUT_FLUSH))
        os.close(fd)
