"""The commands that get records ready."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import bayesrc
from bayesrc.commands.common import ConfigFile, Seed, mention_earlier, progress_bar, say, say_what_next

Crust = Annotated[str | None, typer.Option(help="A source crust to write out: local is CRUST1.0, with its sea.")]
CrustFolder = Annotated[Path | None, typer.Option(help="Where CRUST1.0 is unpacked.", show_default="download it")]


def fetch(
    event_id: Annotated[str | None, typer.Argument(help="The catalogue's id.", show_default=False)] = None,
    time: Annotated[str | None, typer.Option(help="In place of an id: the origin time, in UTC.")] = None,
    latitude: Annotated[float | None, typer.Option(help="Degrees north.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    depth: Annotated[float | None, typer.Option(help="km. With a magnitude too, no catalogue is asked.")] = None,
    magnitude: Annotated[float | None, typer.Option(help="From 5.5, the stations are teleseismic.")] = None,
    out: Annotated[Path, typer.Option(help="The records' folder.")] = Path("records"),
    stations: Annotated[int, typer.Option(help="How many.")] = 30,
    networks: Annotated[str, typer.Option(help="Such as II,IU.")] = "*",
    regional: Annotated[bool, typer.Option("--regional", help="Near stations, whatever the magnitude.")] = False,
    provider: Annotated[str, typer.Option(envvar="BAYESRC_PROVIDER", help="An FDSN name or URL.")] = "EARTHSCOPE",
    catalogue: Annotated[str | None, typer.Option(help="The same, for the event.", show_default="USGS")] = None,
    crust: Crust = None,
    crust_folder: CrustFolder = None,
) -> None:
    """Download one earthquake's records at well-spread stations, and write a config for them."""
    with progress_bar() as progress:
        event: dict[str, Any] = {"time": time, "latitude": latitude, "longitude": longitude, "depth_km": depth}
        fetch = partial(bayesrc.fetch, event_id, magnitude=magnitude, provider=provider, catalogue=catalogue, **event)
        fetched = fetch(
            out=out,
            stations=stations,
            networks=networks,
            regional=regional,
            crust=crust,
            crust_folder=crust_folder,
            progress=progress,
        )
    say(*(f"Passed over {site}: {reason}." for site, reason in fetched.passed_over.items()))
    say(f"{len(fetched.stations)} stations are in {out}.")
    say_what_next(fetched.config, fetched.draft.missing if fetched.draft else [])


def init(
    folder: Annotated[Path, typer.Argument(help="One earthquake's records and station files.", show_default=False)],
    out: Annotated[Path | None, typer.Option(help="The config.", show_default="FOLDER/run.toml")] = None,
    crust: Crust = None,
    crust_folder: CrustFolder = None,
) -> None:
    """Write a config for a folder of records, and say what was found and what is missing."""
    draft = bayesrc.init(folder, out=out, crust=crust, crust_folder=crust_folder)
    say(*draft.found)
    say_what_next(draft.path, draft.missing)


def synth(
    config: ConfigFile,
    out: Annotated[Path | None, typer.Option(help="The records' folder.", show_default="outputs/NAME-records")] = None,
    seed: Seed = None,
) -> None:
    """Write simulated records, with realistic errors, of the source in the config's synth table."""
    settings = bayesrc.load_config(config)
    out = out or Path("outputs", f"{settings.name}-records")
    stream = bayesrc.synth(settings, out=out, seed=seed)
    say(f"Wrote {f'{len(stream)} simulated traces' if stream else 'simulated readings'}.")
    say_what_next(out / "run.toml", [])
    mention_earlier(out)
