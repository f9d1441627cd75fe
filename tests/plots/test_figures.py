from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.text import Text

import pipeline
from pipeline import InputError, plot_map
from tests.helpers import FLAGS, spec


def words(figure):
    figure.draw_without_rendering()
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def meshes(figure):
    return [
        m
        for axes in figure.axes
        if axes.get_label() != "<colorbar>"
        for m in axes.findobj(QuadMesh)
    ]


def test_a_map_shows_the_slice_that_its_caption_names(odd_store, odd_cube):
    figure = plot_map(odd_store, {"β": 1}, x="c", y="ρ")
    expected = odd_cube.v_star.sel(lam=0.6, beta=1, h=0.15, t=50)
    np.testing.assert_array_equal(meshes(figure)[0].get_array(), expected.transpose("rho", "c"))
    for said in (
        "unit cost c",
        "salvage value ρ",
        "middle value: λ = 0.6, h = 0.15",
        "t = 50",
        "β = 1",
    ):
        assert said in words(figure)


def test_the_boundary_lies_between_the_cells_that_order_and_those_that_do_not(odd_store):
    figure = plot_map(odd_store, {"beta": 1}, x="c", y="rho", var="x_N")
    x = figure.axes[0].lines[0].get_xdata()
    assert set(x[np.isfinite(x)]) == {(37.5 + 42) / 2}
    assert "do-not-order boundary" in words(figure)


@pytest.mark.parametrize("how", ["mean", "min", "max"])
def test_reduce_aggregates_the_other_axes(odd_store, odd_cube, how):
    figure = plot_map(odd_store, {"t": 50}, x="c", y="lam", reduce=how)
    expected = getattr(odd_cube.v_star.sel(t=50), how)(["beta", "h", "rho"])
    np.testing.assert_allclose(meshes(figure)[0].get_array(), expected)
    assert f"{how.capitalize()} over β, h and ρ" in words(figure)


def test_facets_share_one_scale_of_whole_steps(odd_store):
    panels = meshes(plot_map(odd_store, x="c", y="rho", var="i_star", row="beta", col="t"))
    assert len(panels) == 6
    assert len({id(mesh.norm) for mesh in panels}) == 1
    assert set(np.diff(panels[0].norm.boundaries)) == {1}


def test_each_kind_of_cell_with_no_number_is_in_the_legend(tmp_path):
    pipeline.run(spec(c=[10, 20, 44], rho=[0, 5, 15]), "m.zarr", block_cells=3)
    (tmp_path / "m.zarr/t_star/c/1/0").unlink()
    (tmp_path / "m.zarr/regime/c/1/0").unlink()
    said = words(plot_map("m.zarr", x="c", y="rho", var="t_star"))
    assert all(kind in said for kind in ("outside the model", "not yet solved", "never pays"))
    assert "order if t > t*" in words(plot_map("m.zarr", x="c", y="rho", var="regime"))


def test_log_and_uneven_axes():
    cube = pipeline.run(
        spec(lam={"start": 0.001, "stop": 1, "num": 4, "scale": "log"}, h=[0, 0.1, 1])
    )
    figure = plot_map(cube, x="lam", y="h")
    assert (figure.axes[0].get_xscale(), figure.axes[0].get_yscale()) == ("log", "linear")
    corners = meshes(figure)[0].get_coordinates()
    np.testing.assert_allclose(corners[0, :, 0], 10 ** np.arange(-3.5, 1))
    np.testing.assert_allclose(corners[1:3, 0, 1], [0.05, 0.55])


def test_the_papers_figure_1(example):
    (line,) = plot_map(example("paper"), {"rho": -1}, x="t", var="i_star").axes[0].lines
    assert line.get_drawstyle().startswith("steps")
    assert line.get_ydata()[[3, 4, 50, 80]].tolist() == [0, 1, 9, 13]
    assert len(plot_map(example("paper"), {"rho": [-1, 17.4]}, x="t").axes[0].lines) == 2


def test_a_one_point_axis_and_an_all_zero_slice():
    cube = pipeline.run(spec(c=[20], rho=[-1, 5], t=0))
    assert "v* is 0 throughout" in words(plot_map(cube, x="c", y="rho"))


def test_names_are_not_taken_for_mathematics():
    columns = {"name": [r"$\oops{$", "$5 or $6"], "c": [20, 25]}
    cube = pipeline.run(spec(c=None, rho=[-1, 5]) | {"cases": {"columns": columns}})
    assert r"\$5 or \$6" in words(plot_map(cube, x="case", y="rho"))
    assert r"\$5 or \$6" in words(plot_map(cube, x="rho", col="case"))


def test_a_design_is_drawn_as_a_scatter(example):
    assert (
        len(plot_map(example("sobol"), x="c", y="λ").axes[0].collections[0].get_offsets()) == 20_000
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "c", "y": "c"}, "different axis"),
        ({"x": "a"}, "not an axis"),
        ({"x": "c", "var": "profit"}, "Did you mean v_star"),
        ({"x": "c", "var": "regime", "reduce": "mean"}, "no mean"),
    ],
)
def test_a_map_that_cannot_be_drawn_is_refused(odd_store, options, message):
    with pytest.raises(InputError, match=message):
        plot_map(odd_store, **options)


@pytest.mark.parametrize(
    ("name", "start"), [("f.png", b"\x89PNG"), ("f.svg", b"<?xml"), ("f.pdf", b"%PDF")]
)
def test_every_command_draws(sellby, saved, odd_store, example, name, start):
    commands = [
        ("map", odd_store, "--x=c", "--y=rho", "--out"),
        ("sensitivity", odd_store, "--plot"),
        ("sensitivity", example("sobol"), "--plot"),
        ("explain", *FLAGS, "--plot"),
        ("solve", *FLAGS, "--plot"),
        ("fit", saved("price\n20\n24\n31\n", "made_up.csv"), "--plot"),
    ]
    for command in commands if name == "f.png" else commands[:1]:
        assert sellby(*command, name).code == 0
        assert Path(name).read_bytes().startswith(start)
        Path(name).unlink()
