"""What a run leaves behind: tables, the result folder, and replays of single scenarios."""

from functools import partial

from modeloffice import former_names

__getattr__ = partial(former_names.attribute, __name__)
