"""Puts one volume through a seeded workload, and keeps its image and its ledger."""

import random
import tempfile
import time
from pathlib import Path

from calls import Calls
from ledger import Ledger
from programs import Programs
from volume import Profile, Volume, run

# The shares of the steps. A sync is rare, since it hides what delayed allocation does.
PROGRAM, REMOUNT = 0.04, 0.005
# A quiet spell long enough for the flusher, which by default writes data that is 30 seconds old.
QUIET_SECONDS = 36


def play(volume: Volume, ledger: Ledger, rng: random.Random, scratch: Path, steps: int) -> None:
    calls, programs = Calls(ledger, rng), Programs(volume, ledger, rng, scratch)
    quiet, misdeeds = rng.randrange(steps // 3, steps), rng.sample(range(steps // 2), 2)
    rng.shuffle(programs.misdeeds)
    try:
        for step in range(steps):
            (programs if rng.random() < PROGRAM else calls).play()
            time.sleep(QUIET_SECONDS if step == quiet else rng.expovariate(12))
            if step in misdeeds:
                programs.misbehave()
            if volume.profile.remounts and rng.random() < REMOUNT:
                calls.close()
                volume.unmount()
                ledger.syncs.append(time.time())
                volume.mount()
        if volume.profile.power_cut:
            volume.cut_power()
    finally:
        calls.close()


def make_case(case: Path, profile: Profile, seed: int, steps: int) -> None:
    """Writes disk.img and ledger.json into a folder. The seed fixes the steps, but not the kernel's timing."""
    with tempfile.TemporaryDirectory() as scratch:
        volume = Volume(Path(scratch), profile)
        ledger = Ledger(volume.root)
        try:
            play(volume, ledger, random.Random(f"{case.name} {seed}"), Path(scratch), steps)
        finally:
            volume.unmount()
        if not profile.power_cut:
            ledger.syncs.append(time.time())
        case.mkdir(parents=True, exist_ok=True)
        run("cp", "--sparse=always", volume.image, case / "disk.img")
        ledger.save(case / "ledger.json")
