from tests.support.requirements import ROOT


def instructions():
    """For each stage of the Dockerfile, its (verb, rest) lines."""
    stages = []
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
        verb, _, rest = line.partition(" ")
        if verb == "FROM":
            stages.append([])
        if verb.isupper():
            stages[-1].append((verb, rest.strip()))
    return stages
