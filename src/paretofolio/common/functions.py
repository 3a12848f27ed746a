"""A user's own function, named as ``module:function``."""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from paretofolio.errors import InputError

FUNCTION = re.compile(r"[\w.]+:[\w.]+")


def import_function(
    name: str, role: str = "algorithm", arguments: str = "problem, budget and seed"
) -> Callable[..., Any]:
    """Find it in the installed packages or in the working folder."""
    module, attribute = name.split(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function: Callable[..., Any] = getattr(import_module(module), attribute)
    except (ImportError, AttributeError) as fault:
        raise InputError(
            f"Cannot import the {role} {name}: {fault}. Put its module in the working folder "
            "or on PYTHONPATH."
        ) from None
    if not callable(function):
        raise InputError(f"{name} is not a function. Name one that takes {arguments}.")
    return function
