"""Read back a report, without a browser."""

import base64
import json
import re
import zlib
from html import unescape

import numpy as np

import pipeline
from tests.made_up import made_up_cube


class Report:
    def __init__(self, cube, selection=None, **options):
        self.path = pipeline.report(cube, "report.html", selection, **options)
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
        return unpacked(entry, shape)


def findings(axes, orders, profits=None, **attrs):
    """Of a made-up cube. Unless profits are given, each unit earns 10."""
    if profits is None:
        profits = 10 * np.array(orders)
    cube = made_up_cube({"rho": -1} | axes, i_star=orders, v_star=profits)
    return Report(cube.assign_attrs(attrs)).findings


def unpacked(entry, shape):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(entry["data"])), np.uint8)
    if entry["decimals"] is None:
        return planes.reshape(8, -1).T.copy().view("<f8").reshape(shape)
    folded = planes.reshape(4, -1).T.copy().view("<u4").astype(np.int64).reshape(shape)
    steps = np.where(folded % 2, -(folded + 1) // 2, folded // 2).astype(np.int32)
    for axis in entry["differencedAlong"]:
        steps = steps.cumsum(axis, dtype=np.int32)
    values = steps / 10 ** entry["decimals"]
    for value, code in entry["codes"].items():
        values = np.where(steps == code, float(value), values)
    return values
