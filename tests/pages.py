"""Reads a report as a browser would, for tests."""

from html.parser import HTMLParser

_EMPTY = {"meta", "link"}
_INLINE = {"sup", "b", "em", "a"}


class Element:
    def __init__(self, tag, attributes):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def all(self, tag=None):
        for child in self.children:
            if isinstance(child, Element):
                if tag in (None, child.tag):
                    yield child
                yield from child.all(tag)

    def with_id(self, name):
        return next((each for each in self.all() if each.attributes.get("id") == name), None)

    @property
    def text(self):
        """On one line, with a raised power as ^−6."""
        return " ".join(self._words().split())

    @property
    def rows(self):
        return [[cell.text for cell in row.all("td")] for row in self.all("tr")]

    def _words(self):
        inner = "".join(c if isinstance(c, str) else c._words() for c in self.children)
        if self.tag == "style":
            return ""
        return "^" * (self.tag == "sup") + inner if self.tag in _INLINE else f" {inner} "


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("", {})]

    def handle_starttag(self, tag, attrs):
        self.open[-1].children.append(element := Element(tag, attrs))
        if tag not in _EMPTY:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def read_page(html):
    reader = _Reader()
    reader.feed(html)
    (page,) = reader.open
    return page
