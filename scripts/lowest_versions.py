"""Print the lowest version that pyproject.toml allows of each dependency, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["batch"]]:
    name, _, lowest = requirement.split(";")[0].partition(">=")
    print(f"{name}=={lowest}")
