"""Print docs/config.md, from the schema."""

import json
import typing

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bayesrc.config import Config
from bayesrc.config.data import Recording
from bayesrc.config.kinds import tables_of
from bayesrc.config.priors import parameters_with_priors
from bayesrc.config.schema import CrustUncertainty
from bayesrc.config.synth import TracingErrors
from bayesrc.kinds.waveforms.config import RecordBands

INTRODUCTION = """\
# Config reference

<!-- Written by scripts/config_reference.py. -->

A config is TOML. Paths and globs count from its folder, and an unknown key is an error. This one is complete:

```toml
[event]
time = 2010-03-04T22:39:26.5Z
latitude = -22.23
longitude = -68.33
depth_km = 114.0
magnitude = 6.3

[data]
waveforms = "waveforms/*.mseed"
stations = "stations/*.xml"

[waveforms]
```

The depth and magnitude are rough guesses that centre the priors and set the bands and windows. A mechanism in an
event file is shown for comparison, and is never a prior or a start. Tables may be separated by commas, semicolons,
tabs or spaces, in UTF-8 or UTF-16. `BAYESRC_THREADS` limits the cores that a run uses.

A prior takes one of four forms. The last two may add `low` and `high`.

```toml
[priors]
dip = 67                                  # fixed
strike = [340, 400]                       # uniform; an angle's range may cross north
depth = { mean = 10, sd = 4 }             # normal
rise_time = { median = 2, log_sd = 0.5 }  # log-normal
```

The usual duration is twice Global CMT's half duration for the event's magnitude: 4.9 s at Mw 6. Among the defaults,
"0 +- 4" is a normal prior with that standard deviation, and "1, within 25%" is a log-normal one. A blank default means
that the key is unset, or that its meaning gives the default. [The glossary](glossary.md) explains the terms.
"""


def table_of(annotation: object) -> type[BaseModel] | None:
    kinds = typing.get_args(annotation) or (annotation,)
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def main() -> None:
    print(INTRODUCTION)
    print(f"`name`, at the top: {Config.model_fields['name'].description}")
    shared = [(name, table_of(field.annotation)) for name, field in Config.model_fields.items()]
    before_priors = list(Config.model_fields).index("priors")
    kinds = [(table.name, table) for table in tables_of()]
    for name, table in [
        *shared[:before_priors],
        *kinds,
        *shared[before_priors:],
        ("crust.uncertainty", CrustUncertainty),
        ('data.records."PATTERN"', Recording),
        ('waveforms.records."PATTERN"', RecordBands),
        ("synth.tracing_errors", TracingErrors),
    ]:
        if table is None or name == "receiver_crust":
            continue
        print(f"\n## [{name}]{' and [receiver_crust]' if name == 'crust' else ''}\n")
        print("| Key | Default | Meaning |\n|---|---|---|")
        for key, field in table.model_fields.items():
            print(f"| `{key}` | {default_of(field)} | {field.description} |")
        for key, parameter in parameters_with_priors().items() if name == "priors" else ():
            print(f"| `{key}` |  | {parameter.prior} |")


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return (
        ""
        if field.default in (None, (), {}) or isinstance(field.default, BaseModel)
        else f"`{json.dumps(field.default)}`"
    )


if __name__ == "__main__":
    main()
