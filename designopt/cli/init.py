"""designopt init"""

from argparse import Namespace

from designopt.cli.status import command_line
from designopt.errors import InputError
from designopt.files import write_atomically, writing_to
from designopt.study.folders import CONF, options

_FOR_EDITORS = f"# yaml-language-server: $schema={(CONF / 'study.schema.json').as_uri()}\n"


def run(flags: Namespace) -> int:
    kind = "" if flags.kind == "fast-fill" else f"_{flags.kind.replace('-', '_')}"
    path, study = flags.file, options("init")[f"{flags.units or 'metric'}{kind}"]
    with writing_to(path):
        if path.is_dir() or (path.exists() and path.stat().st_size and not flags.overwrite):
            raise InputError(f"{path} exists already; give another name, or remove it")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, _FOR_EDITORS.encode() + study.read_bytes())
    print(f"Wrote {path}. Put in your own figures, then run:")
    commands = "simulate", "recommend", *(() if kind else ("fill", "optimize"))
    for command in ("optimize",) if flags.kind == "new-build" else commands:
        print(f"  {command_line(command, path)}")
    return 0
