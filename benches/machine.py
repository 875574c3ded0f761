"""Says what the figures were taken on."""

import os
import platform
import re
from pathlib import Path

from harness import PANELCHECK, file_system, output, scratch


def main() -> None:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    with scratch() as folder:
        print(
            f"{output([PANELCHECK, '--version']).strip()} on {processor[1] if processor else platform.machine()},",
            f"{len(os.sched_getaffinity(0))} cores, {memory_gib:.0f} GiB, {file_system(folder)};",
            f"Python {platform.python_version()}.",
        )


if __name__ == "__main__":
    main()
