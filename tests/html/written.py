"""Read back a report, without a browser."""

import base64
import json
import re
from html import unescape

import numpy as np

import pipeline


class Report:
    def __init__(self, cube):
        self.path = pipeline.report(cube, "report.html")
        page = self.path.read_text("utf-8")
        self.html, _, scripts = page.partition('<script id="data" type="application/json">')
        self.payload = json.loads(scripts[: scripts.index("</script>")])

    def section(self, name):
        return re.search(f'"{name}-title">(.*?)</section>', self.html, re.DOTALL)[1]

    def texts(self, section, tag):
        found = re.findall(f"<{tag}(?: [^>]*)?>(.*?)</{tag}>", self.section(section), re.DOTALL)
        return [unescape(words).replace("\u00a0", " ") for words in found]

    def rows(self, section):
        rows = self.texts(section, "tr")
        return [re.findall("<t[hd]>(.*?)</t[hd]>", row) for row in rows]

    @property
    def findings(self):
        return self.texts("findings", "li")

    def entry(self, name):
        """An axis, a column or a variable of the payload."""
        entries = self.payload["axes"] + self.payload["columns"] + self.payload["variables"]
        return next(entry for entry in entries if entry["name"] == name)

    def values(self, name):
        entry = self.entry(name)
        shape = [len(self.entry(dim)["values"]) for dim in entry["dims"]]
        return np.frombuffer(base64.b64decode(entry["data"]), entry["type"]).reshape(shape)
