"""`linkmodes list`"""

from argparse import ArgumentParser, Namespace

from modes.cli.output import print_json, print_text
from modes.cli.shared import add_common


def add_options(parser: ArgumentParser) -> None:
    add_common(parser)


def run(options: Namespace) -> bool:
    from systems import catalog

    summaries = {name: catalog.summary(name) for name in catalog.names()}
    if options.json:
        entries = [{"name": name, "summary": summary} for name, summary in summaries.items()]
        print_json({"complete": True, "seed": options.seed, "mechanisms": entries})
    else:
        width = max(map(len, summaries))
        print_text("\n".join(f"{name:{width}}  {summary}" for name, summary in summaries.items()))
    return True
