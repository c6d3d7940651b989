"""Runs the examples in Markdown pages, each page in an empty folder.

It runs Python blocks and the `modeloffice` lines of shell blocks. A block whose first line is a
comment naming a file, as in `# office.toml`, is saved under that name.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path


def run_page(page, folder):
    def python(*arguments):
        done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True)
        if done.returncode:
            sys.exit(f"{page}: {' '.join(arguments)}\n{done.stderr.decode()}")

    count = 0
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if named := re.match(r"# (\S+\.(?:toml|py))\n", text):
            (folder / named[1]).write_text(text, "utf-8")
        elif named := re.match(r"# (\S+\.csv)\n", text):
            (folder / named[1]).write_text(text[named.end() :], "utf-8")
        elif language == "python":
            python("-c", text)
            count += 1
        elif language == "sh":
            for line in re.findall(r"^modeloffice .*", text.replace("\\\n", ""), re.M):
                python("-m", *shlex.split(line, comments=True))
                count += 1
    return count


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            if count := run_page(Path(name), Path(scratch)):
                print(f"{name}: {count} examples ran")
