"""From a study file, or the same keys in code, and the user's data files to a checked study."""

from blastrisk.study.cache import FileCache
from blastrisk.study.loading import build_study, load_study
from blastrisk.study.study import Study

__all__ = ["FileCache", "Study", "build_study", "load_study"]
