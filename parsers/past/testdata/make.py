#!/usr/bin/env python3
"""Has the running kernel write the images that the tests of content use, with a ledger of each.

    sudo python3 parsers/past/testdata/make.py [NAME...]

Unlike the stories of the top testdata folder, these decide when data goes out apart from when metadata does.
They need e2fsprogs, zstd and an idle machine, since some depend on a commit coming within a quarter of a second.
edges-flagged needs CAP_SYS_RESOURCE too. Where a container lacks that, tools/guest.sh can run this script.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from edge_stories import STORIES as EDGE
from reuse_stories import STORIES as REUSE
from stage import Stage
from writeback_stories import STORIES as WRITEBACK

STORIES = {story.__name__.replace("_", "-"): story for story in WRITEBACK + EDGE + REUSE}


def main() -> int:
    names = sys.argv[1:] or list(STORIES)
    if unknown := set(names) - set(STORIES):
        sys.exit(f"no story is called {unknown.pop()}: choose from {' '.join(STORIES)}")
    if "EXTLAB_OWN_MOUNTS" not in os.environ:
        return subprocess.call(["unshare", "--mount", "env", "EXTLAB_OWN_MOUNTS=1", sys.executable, "-B", *sys.argv])
    stem = Path(__file__).resolve().parent
    for name in names:
        with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
            stage = Stage(Path(scratch))
            try:
                STORIES[name](stage)
            finally:
                stage.close()
            stage.store(stem / name)
    return 0


if __name__ == "__main__":
    sys.exit(main())
