"""Print docs/methods/constants.md, from the table that the model reads."""

from bayesrc.constants import TABLE

HEAD = """# The constants

These are the constants of [the model of waveforms](waveforms.md).
`bayesrc/constants.py` holds them, and this page is written from it.

A constant that is *fitted to real events* comes from `benchmarks/fit_constants.py`, over all the earthquakes of
[validation](../validation.md). One that is *chosen* is a judgement, which was made with those same events in view.

| Name | Value | Meaning | Source |
|---|---|---|---|"""

if __name__ == "__main__":
    print(
        HEAD, *(f"| `{name}` | {own.value:g} | {own.meaning} | {own.source} |" for name, own in TABLE.items()), sep="\n"
    )
