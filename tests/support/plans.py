QUICK = "--demand", "gravity", "--seeds", 1, "--evaluations", 3000


def planned(cli, *arguments):
    """The JSON of a plan that is made in this process."""
    ran = cli("plan", *arguments, "--workers", 0, "--json")
    assert ran.status == 0, ran.err
    return ran.json
