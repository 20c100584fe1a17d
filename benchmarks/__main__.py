"""Print the table of the manual's speed page. Name rows to run only those."""

import os
import platform
import sys
from importlib import import_module

HOMES = {
    "pymc": "samplers",
    "jags": "samplers",
    "rats": "lifetimes",
    "large": "lifetimes",
    "reading": "reading",
    "nuts": "samplers",
    "command": "processes",
    "commands": "processes",
    "registries": "processes",
    "compiling": "processes",
    "regression": "regression",
    "flexsurv": "regression",
    "coverage": "repeats",
    "arithmetic": "repeats",
    "bambi": "regression",
    "checked": "processes",
    "models": "models",
    "growth": "models",
    "study": "processes",
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(HOMES)
    if unknown := set(names) - HOMES.keys():
        raise SystemExit(f"No benchmark is called {unknown.pop()}. Choose from {', '.join(HOMES)}.")
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}\n")
    print("| work | here | beside | there | ratio | goal |\n" + "| --- " * 6 + "|")
    for name in names:
        for row in getattr(import_module(f"benchmarks.{HOMES[name]}"), name)():
            print(row, flush=True)
