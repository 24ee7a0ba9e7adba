"""Print docs/summary.schema.json, from the types of the summary and of each kind's part."""

import json

from pydantic import ConfigDict, TypeAdapter

from bayesrc.kinds import registry
from bayesrc.kinds.waveforms.summary import WaveformsSummary


def schema() -> dict:
    parts = {name: registry.kind(name).summary_type for name in registry.BUILT_IN_KINDS}
    settings = ConfigDict(use_attribute_docstrings=True)
    types = {"": WaveformsSummary, **parts}
    adapters = [(name, "validation", TypeAdapter(list[own], config=settings)) for name, own in types.items()]
    found, definitions = TypeAdapter.json_schemas(adapters)
    definitions = definitions["$defs"]
    whole = definitions.pop("WaveformsSummary")
    whole["properties"] |= {name: found[name, "validation"]["items"] for name in parts}
    whole["properties"]["least_squares"] = {"$ref": "#"}
    del definitions["Summary"]
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "bayesrc's summary.json"}
    return without_titles(whole) | head | {"$defs": without_titles(definitions)}


def without_titles(node):
    """Pydantic's only repeat each key. Whether it says that any further key is allowed depends on its version."""
    if isinstance(node, dict):
        kept = {key: value for key, value in node.items() if (key, value) != ("additionalProperties", True)}
        return {key: without_titles(value) for key, value in kept.items() if key != "title"}
    return [without_titles(item) for item in node] if isinstance(node, list) else node


def main() -> None:
    """A key on each line."""
    lines = []
    for key, value in schema().items():
        if isinstance(value, dict):
            own = ",\n".join(f"    {json.dumps(name)}: {json.dumps(part)}" for name, part in value.items())
            lines.append(f'  "{key}": {{\n{own}\n  }}')
        else:
            lines.append(f'  "{key}": {json.dumps(value)}')
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main()
