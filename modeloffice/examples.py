"""The example run files that come with the package."""

import tomllib
from pathlib import Path

from modeloffice.errors import InputError, suggest


def _folder() -> Path:
    package = Path(__file__).parent
    # A wheel has the examples inside the package; a checkout has them beside it.
    return package / "runs" if (package / "runs").is_dir() else package.parent / "runs"


def titles() -> dict[str, str]:
    """Map each example's name to its title."""
    files = sorted(_folder().glob("*.toml"), key=lambda file: file.stem)
    return {file.stem: tomllib.loads(file.read_text("utf-8"))["title"] for file in files}


def copy(name: str, destination: Path) -> list[Path]:
    """Copy an example and the files that it names. Nothing is overwritten."""
    name = name.removesuffix(".toml")
    if name not in titles():
        raise InputError(f"There is no example '{name}'. {suggest(name, titles())}")
    wanted = {destination / file.name: file.read_bytes() for file in _with_companions(name)}
    try:
        for target, content in wanted.items():
            if target.exists() and (target.stem == name or target.read_bytes() != content):
                raise InputError(f"{target}: already exists. Move it, or name another folder.")
        destination.mkdir(parents=True, exist_ok=True)
        for target, content in wanted.items():
            target.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{destination}: cannot be written ({error.strerror}). Name another folder."
        ) from None
    return list(wanted)


def _with_companions(name: str) -> list[Path]:
    files = [_folder() / f"{name}.toml"]
    for file in files:
        text = file.read_text("utf-8") if file.suffix == ".toml" else ""
        named = (other for other in sorted(_folder().iterdir()) if f'"{other.name}' in text)
        files += [other for other in named if other not in files]
    return files
