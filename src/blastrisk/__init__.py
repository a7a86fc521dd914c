"""Risk to people around explosives stores, process plants and firing ranges."""

from importlib import import_module
from typing import TYPE_CHECKING

from blastrisk._version import __version__
from blastrisk.errors import InputError, ModelRangeWarning

if TYPE_CHECKING:
    from blastrisk import blast, harm
    from blastrisk.assessment.assessment import Assessment, assess
    from blastrisk.report.write import write_results
    from blastrisk.study import build_study, load_study
    from blastrisk.study.study import Study

__all__ = [
    "Assessment",
    "InputError",
    "ModelRangeWarning",
    "Study",
    "__version__",
    "assess",
    "blast",
    "build_study",
    "harm",
    "load_study",
    "write_results",
]

# Imported when first used, so that the calculators start without the GIS libraries.
_HOMES = {
    "Assessment": "assessment.assessment",
    "assess": "assessment.assessment",
    "write_results": "report.write",
    "Study": "study.study",
    "build_study": "study",
    "load_study": "study",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in ("blast", "harm"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
