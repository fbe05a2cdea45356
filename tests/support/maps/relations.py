"""Turn restrictions, read from an OpenStreetMap file without the product's importer."""

from itertools import groupby, pairwise

import osmium


class Relations:
    """Each is kept as the nodes that lead into it, and those that its `to` way goes on to."""

    def __init__(self, path):
        ways = {
            way.id: [node.ref for node in way.nodes]
            for way in osmium.FileProcessor(str(path), osmium.osm.WAY)
        }
        one_ways = {
            way.id
            for way in osmium.FileProcessor(str(path), osmium.osm.WAY)
            if way.tags.get("oneway") == "yes"
        }
        self.rules = {}
        for relation in osmium.FileProcessor(str(path), osmium.osm.RELATION):
            value = relation.tags.get("restriction:motorcar") or relation.tags.get(
                "restriction", ""
            )
            members = {role: [] for role in ("from", "via", "to")}
            for member in relation.members:
                nodes = [member.ref] if member.type == "n" else ways.get(member.ref, [])
                members.get(member.role, []).append((member.ref, nodes))
            is_whole = all(each and all(nodes for _, nodes in each) for each in members.values())
            if is_whole and value and "motorcar" not in relation.tags.get("except", ""):
                self._add(value.startswith("only_"), members, one_ways)

    def _add(self, is_only, members, one_ways):
        (_, start), (to_id, end) = members["from"][0], members["to"][0]
        for path in (start[-2:], start[1::-1]):
            for _, nodes in members["via"]:
                onward = nodes if nodes[0] == path[-1] else nodes[::-1]
                path = path + onward[1:] if onward[0] == path[-1] else [None]
            exits = {end[1]} if end[0] == path[-1] else set()
            # Nobody can obey an order to enter a one-way street at its exit.
            exits |= {end[-2]} if end[-1] == path[-1] and to_id not in one_ways else set()
            if exits:
                self.rules.setdefault(tuple(path[:2]), []).append((is_only, path, exits))

    def broken_by(self, route):
        """For an OSRM route that was asked for with `annotations=nodes`."""
        passed = (node for leg in route["legs"] for node in leg["annotation"]["nodes"])
        nodes = [node for node, _ in groupby(passed)]
        return [
            path
            for at, move in enumerate(pairwise(nodes))
            for is_only, path, exits in self.rules.get(move, ())
            if nodes[at : at + len(path)] == path
            and at + len(path) < len(nodes)
            and (nodes[at + len(path)] in exits) != is_only
        ]
