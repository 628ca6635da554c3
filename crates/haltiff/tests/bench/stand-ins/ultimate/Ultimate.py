"""Stands in for Ultimate's wrapper, and lacks the execute bit as it does after unpacking."""

import os
import sys

os.execvp("bash", ["bash", __file__.removesuffix(".py") + ".sh", *sys.argv[1:]])
