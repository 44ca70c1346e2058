import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import epsilon_0, speed_of_light

from benchmarks.reference import traced_gain_db
from cgmoe import InputError, Radio, Scene, Wall, gain_db
from cgmoe.propagation.tracer import FLOOR_DB, reflection_note
from cgmoe.scene.materials import MATERIALS, slab

WAVELENGTH = speed_of_light / 800e6
DIRECT = Radio(reflections=0)


def friis(distance):
    return 20 * np.log10(WAVELENGTH / (4 * np.pi * distance))


def room(material, corners=((20, 20), (40, 20), (40, 40), (20, 40))):
    return [Wall(*a, *b, material) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]


def layered(material, thickness, cosine):
    """A slab by the transfer-matrix method, which shares no formula with the engine's."""
    spec = MATERIALS[material]
    eta = spec.permittivity - 1j * spec.conductivity * 0.8**spec.exponent / (
        2 * np.pi * 800e6 * epsilon_0
    )
    inside = np.sqrt(eta - 1 + cosine**2)
    delta = 2 * np.pi / WAVELENGTH * thickness * inside
    b, c = np.array(
        [[np.cos(delta), 1j * np.sin(delta) / inside], [1j * inside * np.sin(delta), np.cos(delta)]]
    ) @ [1, cosine]
    return (cosine * b - c) / (cosine * b + c), 2 * cosine / (cosine * b + c)


def test_free_space_is_friis_with_a_near_field_floor():
    distances = np.array([0, 0.5, 1.25, 10, 90])
    gains = gain_db(Scene(), (3, 4), np.column_stack([3 + distances, np.full(5, 4)]))
    assert gains == pytest.approx(friis(np.maximum(distances, 1.25)))


@pytest.mark.parametrize("material", sorted(set(MATERIALS) - {"metal"}))
@pytest.mark.parametrize("rise", [0, 7, 40])
def test_a_wall_transmits_and_reflects_like_a_slab(material, rise):
    length = np.hypot(20, rise)
    reflected, through = layered(material, 0.13, 20 / length)
    scene = Scene(walls=[Wall(50, -500, 50, 500, material, 0.13)])
    assert gain_db(scene, (40, 10), (60, 10 + rise)) == pytest.approx(
        friis(length) + 20 * np.log10(abs(through)), abs=2e-3
    )
    assert slab(material, 0.13, 800e6, np.array(20 / length))[0] == pytest.approx(reflected)


@pytest.mark.parametrize("coherent", [False, True])
def test_two_rays_over_a_metal_plane(coherent):
    scene = Scene(walls=[Wall(-500, 0, 500, 0, "metal")], radio=Radio(coherent=coherent))
    across = np.linspace(5, 90, 30)
    direct, bounced = np.hypot(across, 3), np.hypot(across, 7)
    first, second = (
        np.exp(-2j * np.pi * d / WAVELENGTH) * WAVELENGTH / (4 * np.pi * d)
        for d in (direct, bounced)
    )
    power = abs(first - second) ** 2 if coherent else abs(first) ** 2 + abs(second) ** 2
    assert gain_db(scene, (0, 2), np.column_stack([across, np.full(30, 5)])) == pytest.approx(
        10 * np.log10(power), abs=0.01
    )


@given(st.integers(0, 10**6))
def test_random_sites_match_brute_force(seed):
    random = np.random.default_rng(seed)
    walls = [
        Wall(*random.uniform(0, 60, 4), random.choice(list(MATERIALS)[:5]).item())
        for _ in range(random.integers(1, 9))
    ]
    scene, tx, rx = Scene(walls=walls), random.uniform(0, 60, 2), random.uniform(0, 60, (4, 2))
    assert gain_db(scene, tx, rx) == pytest.approx(
        [traced_gain_db(scene, tx, p) for p in rx], abs=0.02
    )


lattice = st.integers(0, 4).map(lambda step: 10.0 * step)


@pytest.mark.slow
@given(
    st.lists(
        st.builds(Wall, lattice, lattice, lattice, lattice, st.sampled_from(list(MATERIALS))),
        max_size=8,
    ),
    st.booleans(),
)
def test_reciprocal_and_finite_where_everything_coincides(walls, coherent):
    points = np.stack(np.meshgrid(*[np.arange(0, 41, 5.0)] * 2), axis=-1).reshape(-1, 2)
    gains = gain_db(Scene(walls=walls, radio=Radio(coherent=coherent)), points[:, None], points)
    assert np.isfinite(gains).all()
    assert 10 ** (gains / 20) == pytest.approx(10 ** (gains.T / 20), rel=1e-3, abs=1e-7)


@pytest.mark.parametrize(
    "walls",
    [
        [Wall(50, 0, 50, 30), Wall(50, 30, 50, 70)],
        [Wall(50, 0, 50, 70), Wall(50, 70, 50, 0)],
        [Wall(50, 0, 50, 45), Wall(50, 20, 50, 70), Wall(50, 25, 50, 35, "glass")],
        [Wall(50, 0, 50, 70), Wall(45, 30, 45, 30), Wall(9, 9, 9, 9)],
    ],
    ids=["joint", "duplicate", "overlap", "zero length"],
)
def test_redundant_walls_act_as_one(walls):
    rx = [(60, 30), (40, 30), (45, 30), (70, 50)]
    assert gain_db(Scene(walls=walls), (40, 30), rx) == pytest.approx(
        gain_db(Scene(walls=[Wall(50, 0, 50, 70)]), (40, 30), rx)
    )


@pytest.mark.parametrize(
    "arms",
    [[(20, 40), (40, 20)], [(20, 40), (20, 0), (40, 20)], [(20, 40), (20, 0), (40, 20), (0, 20)]],
    ids="LTX",
)
def test_a_ray_through_a_corner_crosses_once(arms):
    corner = Scene(walls=[Wall(20, 20, *end) for end in arms], radio=DIRECT)
    single = Scene(walls=[Wall(20, 0, 20, 40)], radio=DIRECT)
    assert gain_db(corner, (10, 10), (30, 30)) == pytest.approx(gain_db(single, (10, 10), (30, 30)))


@pytest.mark.parametrize(
    "corners", [((20, 20), (40, 20), (40, 40), (20, 40)), ((30, 20), (40, 30), (30, 40), (20, 30))]
)
def test_a_metal_room_does_not_leak(corners):
    points = np.stack(np.meshgrid(*[np.arange(61.0)] * 2), axis=-1).reshape(-1, 2)
    outside = points[np.abs(points - 30).max(axis=1) > 10]
    scene = Scene(walls=room("metal", corners))
    for tx in [(30, 30), (27, 27), (35, 30)]:
        assert (gain_db(scene, tx, outside) == FLOOR_DB).all()
    assert gain_db(scene, (30, 30), (33, 30)) > friis(3)


def test_large_coordinates_lose_nothing():
    shift = np.array([500_000.0, 6_500_000.0])
    moved = [Wall(*(np.array([w.x1, w.y1, w.x2, w.y2]) + np.tile(shift, 2))) for w in room("brick")]
    rx = np.random.default_rng(0).uniform(0, 60, (50, 2))
    far = gain_db(Scene(walls=moved, origin=shift), shift + 31, shift + rx)
    assert far == pytest.approx(gain_db(Scene(walls=room("brick")), (31, 31), rx), abs=1e-4)


def test_huge_plans_say_that_they_trace_one_reflection():
    walls = [Wall(x / 4, 60, x / 4, 61) for x in range(301)]
    assert "one reflection" in reflection_note(Scene(walls=walls))[0]
    assert gain_db(Scene(walls=walls), (9, 50), (3, 65)) == gain_db(
        Scene(walls=walls, radio=Radio(reflections=1)), (9, 50), (3, 65)
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Wall(0, 0, np.nan, 1), "x2 must be a finite number"),
        (lambda: Wall(0, 0, 1, 1, "cheese"), "material must be one of"),
        (lambda: Wall(0, 0, 1, 1, thickness=-1), "thickness"),
        (lambda: Scene(width=0), "width"),
        (lambda: Scene(base_stations=[(1, 2, 3)]), "pair"),
        (lambda: gain_db(Scene(), (1, 2), (np.inf, 0)), "finite"),
    ],
)
def test_bad_scenes_are_refused_with_the_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
