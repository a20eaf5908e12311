"""QuickFIX's stock dictionaries, as plain data."""

import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from tests.tools import require


def stock_path(name):
    path = Path(sys.prefix) / "share" / "quickfix" / name
    return require(path.exists() and path, "quickfix-py")


class Place(NamedTuple):
    tag: int
    required: bool
    entry: tuple


class Dictionary:
    def __init__(self, root):
        self.fields = {int(field.get("number")): field for field in root.find("fields")}
        self.tags = {field.get("name"): tag for tag, field in self.fields.items()}
        self.messages = {message.get("msgtype"): message for message in root.find("messages")}
        self.header = root.find("header")
        self._components = {component.get("name"): component for component in root.find("components")}

    def values(self, tag):
        return {value.get("enum") for value in self.fields.get(tag, ())}

    def layout(self, element, required=True):
        places = []
        for child in element:
            needed = required and child.get("required") == "Y"
            if child.tag == "component":
                places += self.layout(self._components[child.get("name")], needed)
            else:
                places.append(Place(self.tags[child.get("name")], needed, self.layout(child)))
        return tuple(places)


@cache
def stock(name):
    return Dictionary(ElementTree.parse(stock_path(name)).getroot())
