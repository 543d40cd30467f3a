"""The `instances` command."""

from distsolve.cli.output import print_json, say
from distsolve.display.text_table import aligned_lines
from distsolve.formats.catalogue import DATA_VARIABLE, catalogue


def instances_command(as_json: bool) -> None:
    entries = catalogue().values()
    if as_json:
        print_json(
            [
                {
                    "name": each.name,
                    "about": each.about,
                    "usual": each.usual,
                    "files": each.availability(),
                }
                for each in entries
            ]
        )
        return
    rows = [
        [
            each.name,
            each.about,
            "{routes} of {min_stops}-{max_stops} stops".format(**each.usual["routes"]),
            each.availability(),
        ]
        for each in entries
    ]
    say(*aligned_lines(["name", "what it is", "usual routes", "files"], rows, left=4))
    say(
        "",
        "The public ones come from github.com/RenatoArbex/TransitNetworkDesign, or from a copy "
        f"of it in ${DATA_VARIABLE}.",
    )
