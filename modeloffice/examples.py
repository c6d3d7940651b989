"""The example run files that come with the package."""

import tomllib
from pathlib import Path

from modeloffice.errors import InputError, suggest

QUESTIONS = {
    "Starters, with small files to replace by your own": {
        "life": "Where does my life fund stand, and what can it afford?",
        "general": "How much capital does my P&C insurer need, and is its reinsurance worth it?",
    },
    "A life office": {
        "closed-fund": "How likely is a closed fund's estate to run out, and how fast can it go?",
        "today": "How does that fund fare on today's curve, under two economic models?",
        "fund-solvency": "What is that fund's solvency ratio, today and in years to come?",
        "hardy": "How do bonus and investment policy change the risk of insolvency? (Hardy)",
        "policy": "Can Hardy's office halve its risk without paying policyholders less?",
        "own-rule": "How does a management rule of my own compare with the built-in ones?",
        "behaviour": "What do policyholders' reactions and shareholders' transfers cost?",
        "market": "How does an office fare when it competes with others on bonuses?",
        "replay": "What would a given crash, or a given inflation, do to the office?",
        "hardy-fim": "How much does the answer depend on the economic model?",
    },
    "A P&C insurer": {
        "insurer": "How likely is a multi-line insurer to fail within ten years?",
        "capital": "How much capital does it need, and which risks use it?",
        "programmes": "Which of two catastrophe programmes should it buy?",
        "insurer-solvency": "What is its solvency ratio, and what dividend can it pay?",
        "multi-line": "Does more of the risk come from the assets or from the claims?",
        "francis": "How does the asset mix change the risk of insolvency? (Francis)",
        "high-yield": "What do high-yield bonds and real estate add to that risk?",
        "rbc": "Which risk-based capital factor does each asset class call for?",
    },
    "Pensions and savings": {
        "ranne": "Which asset mix and technical rate can a pension insurer bear? (Ranne)",
        "oil-shock": "What would an oil shock do to that insurer?",
        "guarantee": "Which investment rule best meets one policy's guarantee?",
        "wilkie-accumulation": "What does 1 a year grow to in shares and in bonds? (Wilkie)",
    },
    "Economies, and speed": {
        "three-countries": "How do three countries' markets and currencies move together?",
        "fim-figure-5-1": "What does real growth in equities look like under the FIM model?",
        "fim-figure-5-2": "What does one century of that model look like?",
        "fim-figure-5-3": "How far do its scenarios differ if they share one inflation?",
        "fim-figure-5-4": "How far do they differ if nothing is shared?",
        "benchmark": "How fast does this machine run?",
    },
}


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
        named = (other for other in sorted(_folder().iterdir()) if _is_named(other.name, text))
        files += [other for other in named if other not in files]
    return files


def _is_named(name: str, text: str) -> bool:
    return f'"{name}' in text or text.startswith(f"#:schema ./{name}")
