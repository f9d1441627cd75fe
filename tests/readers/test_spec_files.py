"""Spec files are read as people save them, or refused with the cause."""

import json

import pytest
import yaml

from pipeline import load_spec
from tests.spec.refusals import refusal

TOML = """# Prix en € — été
[grid]
lam = { start = 0.1, stop = 0.9, num = 9 }
beta = 0.999
c = { start = 15, stop = 40, step = 0.5 }
h = [0.3, 0, 0.001]
rho = [-1, 14]
t = [50, 80]
[reservation_price]
distribution = "uniform"
a = 15
b = 45
"""
YAML = """grid:
  λ: {start: 0.1, stop: 0.9, num: 9}
  Beta: "0.999"
  c: {start: 15, stop: 40, step: .5}
  h: [0.3, 0, 1e-3]
  ρ: [−1, 14]
  t: [050, 80]
reservation_price: {a: 15, b: 45}
"""


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.toml", TOML.encode("utf-8-sig")),
        ("a.toml", TOML.encode("utf-16")),
        ("a.toml", TOML.encode("utf-16-be")),
        ("a.toml", TOML.encode("cp1252")),
        ("a.toml", TOML.replace("\n", "\r\n")),
        ("a.TOML", TOML.upper()),
        ("a.toml", TOML.replace("lam", "λ").replace("beta", "β").replace("rho", '"ρ"')),
        ("a.toml", TOML.replace("lam", "lambda").replace("0.999", '"0.999"')),
        ("a.toml", TOML.replace("-1", "−1").replace('"uniform"', "“uniform”")),
        ("a.yaml", YAML),
        ("a.json", json.dumps(yaml.load(YAML, yaml.BaseLoader))),
    ],
)
def test_files_work_as_people_save_them(saved, name, content):
    plain = load_spec(saved(TOML, "b.toml"))
    assert load_spec(saved(content, name)).fingerprint == plain.fingerprint


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.toml", TOML.replace("beta = 0.999", "beta = 0.999\nbeta = 1"), "duplicate"),
        ("a.yaml", YAML.replace("  c:", "  h: 1\n  c:"), "grid.h is a duplicate"),
        ("a.json", '{"grid": {"c": 1, "c": 2}}', "grid.c is a duplicate"),
        ("a.yaml", YAML.replace("  c:", "  lambda: 1\n  c:"), "as λ and lambda"),
        ("a.toml", TOML.replace("0.999", "nan"), "grid.beta = nan"),
        ("a.yaml", YAML.replace('"0.999"', ".nan"), "not a finite number"),
        ("a.toml", TOML.replace("0.999", "true"), "boolean"),
        ("a.yaml", YAML.replace('"0.999"', "yes"), "boolean"),
        ("a.toml", TOML.replace("0.999", "0,999"), "decimal comma"),
        ("a.yaml", YAML.replace('"0.999"', "0,999"), "has a comma"),
        ("a.yaml", YAML.replace("step: .5", "step: 1,5"), "decimal comma"),
        ("a.yaml", YAML.replace("[0.3, 0, 1e-3]", "[0,15, 0,3]"), "decimal commas"),
        ("a.yaml", "grid: !!python/object/apply:os.getcwd []", "plain data"),
        ("a.yaml", "- 1", "should be a table"),
        ("a.yaml", "grid: [", "line"),
        ("a.toml", "# nothing", "empty"),
        ("a.toml", b"\x89PNG\0\1\2\3 and more", "not a text file"),
        ("a.ini", TOML, "ends in .toml"),
        ("a.json", "[" * 10**5, "nested"),
        ("a.yaml", "- " * 10**4 + "1", "nested"),
        ("a.toml", "#" * (10**6 + 1), "limit of 1 MB"),
        ("a.json", '{"grid": {"c": ' + "9" * 400 + "}}", "finite"),
    ],
    ids=lambda value: f"{value!r:.30}",
)
def test_a_bad_file_is_refused_with_the_cause(saved, name, content, message):
    assert message in refusal(saved(content, name))


def test_yaml_aliases_are_never_expanded(saved):
    levels = [f"x{k + 1}: &x{k + 1} [{', '.join([f'*x{k}'] * 9)}]" for k in range(12)]
    content = "\n".join(["x0: &x0 [1]", *levels, "name: *x12", "grid: {c: *x12}"])
    assert "grid.c is a list" in refusal(saved(content, "a.yaml"))


def test_a_possible_decimal_comma_is_pointed_out(saved, sellby):
    ran = sellby("run", saved(YAML.replace("[0.3, 0, 1e-3]", "[0,15]"), "a.yaml"), "--dry-run")
    assert "0, 15  (2 values)" in ran.out
    assert "write 0.15" in ran.err
