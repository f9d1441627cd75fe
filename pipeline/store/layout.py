"""Format 1: the keys and metadata of a store, as docs/store.md describes them.

The metadata is written out here in full, so that the format does not drift with zarr's defaults.
"""

import json
import platform
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import numpy as np

from pipeline import names, text
from pipeline.plan import Plan
from pipeline.spec.model import CASE, SAMPLE, Design, Input, Spec
from pipeline.store import chunks
from pipeline.version import __version__
from solver.demand.families import Law
from solver.numerics import Array

FORMAT = 1
ROOT = "zarr.json"
OWN = "sellby"
"""A subgroup for sellby's bookkeeping, so that zarr meets nothing it does not know."""
ROOT_COPY = f"{OWN}/root"
RECORDS = f"{OWN}/done"
TOKENS = f"{OWN}/running"
HISTORY = ("finished", "runs")
"""The root attributes that change after a store is made."""

_INTEGERS = {"i_star": "int32", "regime": "int8"}
_GROUP = {"zarr_format": 3, "node_type": "group"}
_PACKAGES = ("numpy", "scipy", "numba", "dask", "xarray", "zarr", "numcodecs")

Json = dict[str, Any]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def dumps(document: Json) -> bytes:
    return json.dumps(document, indent=1, allow_nan=False).encode()


def dtype_of(array: Json) -> np.dtype[Any]:
    return np.dtype(object if array["data_type"] == "string" else array["data_type"])


def result_dtype(name: str) -> np.dtype[Any]:
    return np.dtype(_INTEGERS.get(name, "float64"))


def raw_bytes(spec: Spec) -> int:
    """The size of the results before compression."""
    shapes = {name: [spec.dims[d] for d in dims] for name, dims in spec.variables.items()}
    return sum(
        int(np.prod(s, dtype=np.int64)) * result_dtype(n).itemsize for n, s in shapes.items()
    )


def coordinates(spec: Spec) -> dict[str, Input]:
    found = dict(spec.inputs)
    found["t"] = Input(found["t"].dim, found["t"].values.astype(np.int64))
    if spec.labels:
        found[CASE] = Input(CASE, np.array(spec.labels, dtype=object))
    if spec.design:
        found[SAMPLE] = Input(SAMPLE, np.arange(spec.dims[SAMPLE], dtype=np.int64))
    return found


def coordinate_key(name: str, dim: str | None) -> str:
    return chunks.key(name, [0] if dim else [])


def coordinate_files(spec: Spec) -> dict[str, bytes]:
    found = coordinates(spec).items()
    return {
        coordinate_key(name, dim): chunks.encode(x, compressed=False) for name, (dim, x) in found
    }


def metadata_files(root: Json) -> dict[str, bytes]:
    """Every file that follows from the root, which holds a consolidated copy of the others."""
    arrays = root["consolidated_metadata"]["metadata"]
    return {
        **{f"{name}/{ROOT}": dumps(array) for name, array in arrays.items()},
        f"{OWN}/{ROOT}": dumps(_GROUP),
        ROOT_COPY: chunks.sealed(dumps(without_history(root))),
    }


def without_history(root: Json) -> Json:
    return root | {"attributes": {k: x for k, x in root["attributes"].items() if k not in HISTORY}}


def new_root(spec: Spec, plan: Plan) -> Json:
    arrays, auxiliary = {}, {}
    for name, (dim, values) in coordinates(spec).items():
        arrays[name] = _array(name, values.dtype, [dim] if dim else [], spec.dims, None)
        if dim != name:
            auxiliary[name] = dim
    for name, dims in spec.variables.items():
        arrays[name] = _array(name, result_dtype(name), list(dims), spec.dims, plan.chunks)
        attached = [key for key, dim in auxiliary.items() if dim is None or dim in dims]
        if attached:
            arrays[name]["attributes"]["coordinates"] = " ".join(attached)
    flags = "never_order order_if_t_exceeds_t_star always_order outside_the_model"
    arrays["regime"]["attributes"] |= {"flag_values": [0, 1, 2, 3], "flag_meanings": flags}
    layout = {
        "dims": spec.dims,
        "chunks": plan.chunks,
        "inputs": {name: x.dim for name, x in spec.inputs.items()},
        "variables": spec.variables,
        "law": asdict(spec.law),
        "extras": spec.extras,
    }
    versions = {"sellby": __version__, "python": platform.python_version()}
    attributes = {
        "sellby_format": FORMAT,
        "name": spec.name,
        "spec": text.to_json(spec.document),
        "layout": text.to_json(layout),
        **({"design": text.to_json(asdict(spec.design))} if spec.design else {}),
        "fingerprint": spec.fingerprint,
        "versions": text.to_json(versions | {name: metadata.version(name) for name in _PACKAGES}),
        "created": now(),
    }
    consolidated = {"kind": "inline", "must_understand": False, "metadata": arrays}
    return {**_GROUP, "attributes": attributes, "consolidated_metadata": consolidated}


def stored_spec(attributes: Json, coordinate: Callable[[str, str | None], Array]) -> Spec:
    """The spec, from the stored coordinates: no range is expanded or design drawn again."""
    layout = json.loads(attributes["layout"])
    inputs = {
        k: Input(dim, coordinate(k, dim).astype(float)) for k, dim in layout["inputs"].items()
    }
    law = layout["law"]
    points, shares = (tuple(map(float, column)) for column in law["steps"])
    return Spec(
        attributes["name"],
        inputs,
        Law(
            law["kind"],
            tuple(law["components"]),
            (points, shares),
            tuple(map(float, law["prices"])),
        ),
        tuple(layout["extras"]),
        tuple(coordinate(CASE, CASE)) if CASE in layout["dims"] else (),
        Design(**json.loads(attributes["design"])) if "design" in attributes else None,
        json.loads(attributes["spec"]),
    )


def _array(
    name: str,
    dtype: np.dtype[Any],
    dims: list[str],
    lengths: Mapping[str, int],
    chunked: Mapping[str, int] | None,
) -> Json:
    """A result if `chunked`; else a coordinate, which is one uncompressed chunk."""
    long_name, _, units = names.term(name)
    attributes: Json = {"long_name": long_name, "units": units}
    # xarray shows an unwritten integer as NaN only with this attribute too. A float's is left
    # out, since a plain one makes the store unreadable.
    if chunked is not None and dtype.kind == "i":
        attributes["_FillValue"] = -1
    chunk = [(chunked or lengths)[dim] for dim in dims]
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [lengths[dim] for dim in dims],
        "dimension_names": dims,
        "data_type": "string" if dtype.kind == "O" else dtype.name,
        "fill_value": {"i": -1, "f": "NaN", "O": ""}[dtype.kind],
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "codecs": chunks.codecs(dtype, compressed=chunked is not None),
        "attributes": attributes,
    }
