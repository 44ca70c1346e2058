"""The tracer against Sionna RT on the paper's site: `python -m benchmarks.sionna`.

It needs cgmoe's `sionna` extra and, on a CPU, LLVM (Debian's libllvm19).
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import cgmoe
from cgmoe.evaluation.maps.pixels import Pixels
from cgmoe.propagation.tracer import trace

from .engine import SCENE, TX, ours
from .harness import agree, timed

# Sionna's own P.2040 brick is used, so that the constants are checked too. It starts at 1 GHz.
SITE = replace(SCENE, radio=replace(SCENE.radio, frequency_mhz=1000))
RECEIVERS = Pixels.of(SITE).centres.reshape(70, 100, 2)[5::10, 5::10].reshape(-1, 2)
RAYS = 100_000
DEPTH = 7  # It counts passing through a wall as a step, where cgmoe counts only reflections.
HALF_HEIGHT = 100.0  # m, of the walls, with the antennas halfway up.


def their_scene(rt: Any) -> Any:
    import mitsuba as mi

    scene = rt.load_scene()
    scene.frequency = SITE.radio.frequency_mhz * 1e6
    walls = []
    for number, wall in enumerate(SITE.walls):
        ends = [(wall.x1, wall.y1), (wall.x2, wall.y2)]
        # Lopsided, so that the edge between its two triangles is mostly off the rays' plane.
        corners = [(*end, z) for end in ends for z in (-HALF_HEIGHT, 1.1 * HALF_HEIGHT)]
        mesh = mi.Mesh(f"wall-{number}", 4, 2)
        shape = mi.traverse(mesh)
        shape["vertex_positions"] = np.ravel(corners).astype(np.float32)
        shape["faces"] = np.array([0, 1, 2, 2, 1, 3], np.uint32)
        shape.update()
        material = rt.ITURadioMaterial(f"material-{number}", wall.material, wall.thickness)
        walls.append(rt.SceneObject(mesh, f"wall-{number}", radio_material=material))
    scene.edit(add=walls)
    scene.tx_array = scene.rx_array = rt.PlanarArray(
        num_rows=1, num_cols=1, pattern="iso", polarization="V"
    )
    scene.add(rt.Transmitter("tx", [*TX, 0.0]))
    for number, place in enumerate(RECEIVERS.tolist()):
        scene.add(rt.Receiver(f"rx-{number}", [*place, 0.0]))
    return scene


def their_powers(rt: Any) -> Callable[[], np.ndarray]:
    """Makes (receivers, paths) powers, zero for paths with more reflections than cgmoe traces."""
    scene, solver = their_scene(rt), rt.PathSolver()

    def solve() -> np.ndarray:
        paths = solver(scene, max_depth=DEPTH, samples_per_src=RAYS)
        power = np.square([part.numpy() for part in paths.a]).sum(0).reshape(len(RECEIVERS), -1)
        reflections = (paths.interactions.numpy() == rt.InteractionType.SPECULAR).sum(axis=0)
        return power * (reflections.reshape(power.shape) <= SITE.radio.reflections)

    return solve


def main() -> None:
    try:
        from sionna import rt
    except ImportError as error:
        sys.exit(
            "Sionna RT does not load: it needs `pip install -e '.[sionna]'` and, on a CPU, "
            f"Debian's libllvm19 ({str(error).splitlines()[0]})"
        )
    peer, powers = timed(their_powers(rt), 3)
    seconds, gains = ours(lambda: cgmoe.gain_db(SITE, TX, RECEIVERS), 31)
    difference = gains - 10 * np.log10(powers.sum(axis=1))
    rms = float(np.sqrt(np.mean(difference**2)))
    found = sum(len(paths.length) for _, paths in trace(SITE, np.array(TX), RECEIVERS))
    print(
        f"Sionna RT {rt.__version__}, {len(RECEIVERS)} receivers: {rms:.2g} dB RMS, at most "
        f"{np.abs(difference).max():.2g} dB; cgmoe finds {found} paths, and Sionna "
        f"{np.count_nonzero(powers)}"
    )
    agree("gains, in dB RMS,", rms, 0.05)
    print(f"{1e3 * seconds:.2f} ms against {peer:.1f} s: {peer / seconds:,.0f}× faster")


if __name__ == "__main__":
    main()
