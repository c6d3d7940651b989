"""Runs the manual's examples, each page in an empty folder, and checks the output that it shows.

It runs Python blocks and the `modeloffice` lines of shell blocks. A block whose first line is a
comment naming a file, as in `# office.toml`, is saved under that name. A text block under a marker
such as `<!-- output: from "Capital" lines 4 -->` shows that part of what the last example printed.
That is our own output, so comparing it is a regression check. `--write` brings it up to date.
"""

import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^(?:<!-- output(.*?)-->\n+)?```(\w*)\n((?s:.*?))^```", re.M)
NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")
# A search or a Markov chain can magnify another processor's last digit.
TOLERANCE = 0.05


class Page:
    def __init__(self, path, folder):
        self.path, self.folder, self.printed, self.faults = path, folder, "", []
        self.text = BLOCK.sub(self.block, path.read_text("utf-8"))

    def python(self, *arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, encoding="utf-8")
        if done.returncode:
            self.faults.append(f"{' '.join(arguments)}\n{done.stderr}")
        return done.stdout.replace(f"{self.folder}{os.sep}", "")

    def block(self, found):
        marker, language, text = found.groups()
        if marker is not None:
            return found[0][: found.start(3) - found.start()] + self.output(marker, text) + "```"
        if named := re.match(r"# (\S+\.(toml|py|csv))\n", text):
            content = text[named.end() :] if named[2] == "csv" else text
            (self.folder / named[1]).write_text(content, "utf-8")
        elif language == "python":
            (self.folder / "example.py").write_text(text, "utf-8")
            self.printed = self.python("example.py")
        elif language == "sh":
            lines = re.findall(r"^modeloffice .*", text.replace("\\\n", ""), re.M)
            self.printed = "".join(self.python("-m", *shlex.split(one, True)) for one in lines)
        return found[0]

    def output(self, marker, shown):
        lines = [line.rstrip() for line in self.printed.strip("\n").split("\n")]
        if start := re.search(r'from "(.*)"', marker):
            first = next((n for n, line in enumerate(lines) if start[1] in line), len(lines))
            lines = lines[first:]
        if count := re.search(r"lines (\d+)\s*$", marker):
            lines = lines[: int(count[1])]
        now = "\n".join(lines).strip("\n") + "\n"
        if not now.strip():
            self.faults.append(f"Nothing printed suits the marker{marker}")
        elif "--write" not in sys.argv and not is_alike(now, shown):
            self.faults.append(f"It shows:\n{shown}But the example prints:\n{now}")
        return now


def is_alike(now, shown):
    words = [NUMBER.sub("0", text).replace("─", "").split() for text in (now, shown)]
    numbers = [[float(n.replace(",", "")) for n in NUMBER.findall(text)] for text in (now, shown)]
    pairs = zip(*numbers, strict=False)
    return words[0] == words[1] and all(
        math.isclose(*pair, rel_tol=TOLERANCE, abs_tol=1e-9) for pair in pairs
    )


def run(path):
    with tempfile.TemporaryDirectory() as folder:
        page = Page(path, Path(folder).resolve())
    if "--write" in sys.argv:
        path.write_text(page.text, "utf-8")
    print(f"{path.name}:", *page.faults or ["passed"], flush=True)
    return not page.faults


if __name__ == "__main__":
    os.environ["MPLBACKEND"] = "agg"
    named = [Path(name) for name in sys.argv[1:] if name != "--write"]
    with ThreadPoolExecutor(2) as pool:
        passed = list(pool.map(run, named or [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]))
    sys.exit(not all(passed))
