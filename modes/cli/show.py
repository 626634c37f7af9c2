"""`linkmodes show`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from modes.cli.options import add_common
from modes.cli.output import print_json, print_text


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="NAME", help="a name from `linkmodes list`, or a file")
    add_common(parser)


def run(options: Namespace) -> bool:
    import systems

    mechanism = systems.load(options.file)
    if options.json:
        print_json({"complete": True, "seed": options.seed, "mechanism": mechanism.to_dict()})
    elif options.file in systems.catalog.names() and not Path(options.file).is_file():
        print_text(systems.catalog.text(options.file).rstrip())
    else:
        from systems.toolkit import format_toml

        print_text(format_toml(mechanism.to_dict()))
    return True
