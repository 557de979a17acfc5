"""The commands and their flags. Nothing slow is imported here, so that help answers at once."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from designopt.study.folders import CONF

_ABOUT = """\
Find the pressures at which to run the storage banks of a compressed natural gas refuelling
station, and what each choice costs in electricity, in gas delivered and in waiting."""
_START = """\
to start:
  designopt init station.yaml                      write a study; put your figures in it
  designopt optimize station.yaml search=station   get its front, and a sheet to dial
  designopt recommend station.yaml                 the sheet, and what else would pay

`designopt COMMAND --help` says more.
Exit status: 0 done, 2 bad input, 3 no feasible answer."""
_EXAMPLES = """\
examples:
  designopt {0}                                    the built-in car station
  designopt {0} station.yaml vehicle.volume=90L    change any key; values carry units
  designopt {0} experiment=yazdani2018             a published case
  designopt {0} -m gas=lean,rich                   a sweep, one job for each value
  designopt {0} hydra.run.dir=my_run               choose where results go

ready-made choices:
{1}"""


def _add_overwrite(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--overwrite", action="store_true", help=f"replace {what}")


def _study_arguments(parser: argparse.ArgumentParser) -> None:
    groups = [path for path in sorted(CONF.iterdir()) if any(path.glob("*.yaml"))]
    choices = [
        f"  {group.name}={'|'.join(sorted(path.stem for path in group.glob('*.yaml')))}"
        for group in groups
    ]
    parser.epilog = _EXAMPLES.format(parser.prog.split()[-1], "\n".join(choices))
    parser.usage = "%(prog)s [STUDY.yaml] [-m] [key=value ...]"
    add = parser.add_argument
    add("words", nargs="*", metavar="STUDY.yaml, key=value", help="a station, and changes to it")
    add("-m", "--multirun", action="store_true", help="sweep over values given as key=a,b,c")
    _add_overwrite(parser, "what a run's folder already holds")
    add("-c", "--cfg", choices=("job", "hydra", "all"), help="print the settings, and do not run")
    add("-p", "--package", metavar="KEY", help="with --cfg, print one section")
    add("--resolve", action="store_true", help="with --cfg, fill in ${references}")
    add("-cd", "--config-dir", metavar="FOLDER", help="also look here for ready-made choices")
    kinds = "all", "config", "defaults", "defaults-tree", "plugins", "searchpath"
    add(
        "-i",
        "--info",
        nargs="?",
        const="all",
        choices=kinds,
        metavar="TOPIC",
        help="print how the settings were put together",
    )


def _report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a run, or a sweep of runs")
    _add_overwrite(parser, "a report.html or a table that designopt did not write")


def _export_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, help="a run of recommend or optimize, or a sweep of them")
    add(
        "--pick",
        default="knee",
        help="knee (the default), recommended, a design_id, a figure to be best at such as work, "
        "or weights such as work=2,filled_mass=1",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="CONDITION",
        help="pick among designs that meet this, as in 'fill_ratio>=0.9'; may be repeated",
    )
    add("--ambient", metavar="T", help="pick from the front of this case, as in --ambient=-10degC")
    add("--job", help="pick from this job of a sweep")
    add(
        "--units",
        help="bar, MPa or psi, absolute; barg, psig or kg/cm2g, gauge; by default bar, or the "
        "study's own for search=station",
    )
    add("--step", help="round pressures to this; by default 1 bar, 0.1 MPa or 10 psi")
    add("--to", type=Path, metavar="FILE", help="a .csv, .json, .xlsx or .yaml file to write")
    _add_overwrite(parser, "FILE even if designopt did not write it, or you have edited it")


def _validate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="*", help="such as dinh2005; by default all")
    add(
        "--to",
        type=Path,
        default=Path("results/validate"),
        metavar="FOLDER",
        help="by default results/validate",
    )
    add(
        "--data",
        type=Path,
        metavar="FOLDER",
        help="holds tank_experiments; by default shared/data beside a checkout",
    )
    _add_overwrite(parser, "files in FOLDER that designopt did not write")


def _init_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path("station.yaml"), help="by default station.yaml"
    )
    parser.add_argument("--units", choices=("us", "metric"), help="the units of the study")
    parser.add_argument(
        "--kind",
        choices=("fast-fill", "time-fill", "trailer", "new-build"),
        default="fast-fill",
        help="a fast-fill station on a pipeline (the default), a depot with time-fill posts, a "
        "station that trailers feed, or one that is yet to be designed from a catalogue",
    )
    _add_overwrite(parser, "the file if it exists")


class Command(NamedTuple):
    summary: str
    module: str
    add_arguments: Callable[[argparse.ArgumentParser], None]


COMMANDS = {
    "recommend": Command(
        "find settings to dial, and prove their saving on unseen days", "launch", _study_arguments
    ),
    "optimize": Command(
        "search a station's bank pressures for the best trade-offs", "launch", _study_arguments
    ),
    "fill": Command(
        "fill one vehicle from a station's banks as they are", "launch", _study_arguments
    ),
    "simulate": Command("run a whole station through a day or a year", "launch", _study_arguments),
    "schedule": Command(
        "find the cheapest times to run the compressor under a tariff", "launch", _study_arguments
    ),
    "dispatch": Command(
        "share a flow among several compressors at least cost", "launch", _study_arguments
    ),
    "calibrate": Command(
        "fit a station's unknown values to measured fills", "launch", _study_arguments
    ),
    "sensitivity": Command(
        "see which assumed values could change the answer", "launch", _study_arguments
    ),
    "validate": Command("set our figures beside published ones", "validate", _validate_arguments),
    "report": Command("write report.html for a run or a sweep", "report", _report_arguments),
    "export": Command(
        "write one design's setpoints, rounded and evaluated again", "export", _export_arguments
    ),
    "init": Command("write a commented study to start from", "init", _init_arguments),
}


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """Return a command's options; or print help or a refusal, and exit."""
    layout = argparse.RawDescriptionHelpFormatter
    listing = "\n".join(f"  {name:<13}{command.summary}" for name, command in COMMANDS.items())
    top = argparse.ArgumentParser(
        "designopt",
        "%(prog)s COMMAND ...",
        f"{_ABOUT}\n\ncommands:\n{listing}",
        _START,
        formatter_class=layout,
    )
    top.add_argument("command", nargs="?", choices=COMMANDS, help=argparse.SUPPRESS)
    top.add_argument("--version", action="store_true", help="show the version and exit")
    words = list(arguments)
    if words[:1] in (["-m"], ["--multirun"]):
        words[:2] = words[1::-1]
    chosen = top.parse_args(words[:1])
    if chosen.version:
        from importlib.metadata import version

        print(f"designopt {version('designopt')}")
        top.exit()
    if chosen.command is None:
        top.print_help()
        top.exit()
    command = COMMANDS[chosen.command]
    description = f"{command.summary.capitalize()}."
    parser = argparse.ArgumentParser(
        f"designopt {chosen.command}", None, description, formatter_class=layout, allow_abbrev=False
    )
    command.add_arguments(parser)
    parser.set_defaults(command=chosen.command, module=command.module, typed=words)
    return parser.parse_intermixed_args(words[1:])
