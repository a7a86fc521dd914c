"""The findings that decide a verdict. Every rerun of a study repeats them."""
