"""A hook of MkDocs, which puts the JSON Schema of run files at the top of the site."""

import shutil
from pathlib import Path


def on_post_build(config):
    shutil.copy(Path(__file__).parents[1] / "runs" / "run-file.schema.json", config["site_dir"])
