"""Read a report as a browser would."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree


class Page(HTMLParser):
    """`tables` maps a table's id to its rows; `pictures` maps an image's alt text to its words."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.tables, self.pictures, self.text = [], {}, {}, ""
        self._rows, self._in_cell = [], False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        if tag == "table":
            self._rows = self.tables[attributes["id"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1] += [""] * int(attributes.get("colspan", 1))
            self._in_cell = True
        elif tag == "img":
            svg = base64.b64decode(attributes["src"].removeprefix("data:image/svg+xml;base64,"))
            texts = ElementTree.fromstring(svg).iterfind(".//{*}text")
            self.pictures[attributes["alt"]] = [text.text for text in texts]

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self._rows[-1][-1] += data

    def column(self, table, heading):
        """The cells under a heading, by their row's label. Of two columns it is the second."""
        header, *rows = self.tables[table]
        return {row[0]: row[header.index(heading)] for row in rows}
