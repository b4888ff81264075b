"""Reading a supplement's HTML."""

from html.parser import HTMLParser


class Page(HTMLParser):
    """A document's tags and links, and its text as it would be copied, with a bar before each cell."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]
        self.text += "|" if tag == "td" else ""

    def handle_data(self, data):
        self.text += data
