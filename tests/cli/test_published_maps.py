"""Published surveys, from their owners' files to a map that agrees with the readings under it."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from cgmoe.cli import main

pytestmark = pytest.mark.slow


def mapped(tmp_path, fit, *options):
    model, table = str(tmp_path / "m.npz"), tmp_path / "m.csv"
    if fit:
        assert not main(["fit", *fit.split(), "--estimators", "Fused", "--out", model])
    assert not main(["map", model, *options, "--out", str(table)])
    return pd.read_csv(table)


def under(table, places):
    """Fused at the pixel nearest each place, in the survey's own coordinates."""
    columns = ["latitude", "longitude"] if "latitude" in table else ["rx_x", "rx_y"]
    return table.Fused.to_numpy()[KDTree(table[columns]).query(places)[1]]


def agreement(values, readings):
    """The RMS and the mean of their differences, and the readings' own standard deviation."""
    misses = values - np.asarray(readings)
    found = np.sqrt(np.mean(misses**2)), abs(misses.mean()), np.std(readings)
    print("rms {:.2f}, bias {:.2f}, spread {:.2f} dB".format(*found))
    return found


def test_the_made_up_hill(data, tmp_path, monkeypatch):
    monkeypatch.chdir(data / "cases")
    table, walk = mapped(tmp_path, "hill.csv --tx 47,8,540"), pd.read_csv("hill.csv")
    assert agreement(under(table, walk[["lat", "lon"]]), walk.rssi)[0] < 2.5


def test_the_hill_walk_near_its_gateway(data, tmp_path, monkeypatch):
    monkeypatch.chdir(data / "as-published")
    walk, gateway = pd.read_csv("hill-walk.csv"), (-21.778842, -43.373362)
    table = mapped(tmp_path, "hill-walk.csv --tx {},{},932 --column 10=rssi".format(*gateway))
    places = walk[["Latitude", "Longitude"]].to_numpy()
    values, near = under(table, places), np.argsort(np.hypot(*(places - gateway).T))[:20]
    error, bias, spread = agreement(values, walk["GW RSSI"])
    assert error < 0.6 * spread and bias < 1
    assert np.median(values[near]) == pytest.approx(walk["GW RSSI"][near].median(), abs=3)


def test_the_flat(data, tmp_path, monkeypatch):
    monkeypatch.chdir(data / "as-published")
    walk = pd.read_csv("flat.csv")
    for anchor, fit in (("2", "flat.csv --sensors flat-anchors.csv"), ("5", "")):
        table, heard = (
            mapped(tmp_path, fit, "--station", anchor),
            walk.dropna(subset=f"rssi_{anchor}"),
        )
        error, bias, spread = agreement(under(table, heard[["x", "y"]]), heard[f"rssi_{anchor}"])
        assert error < 0.75 * spread and bias < 1


def test_access_points_at_unknown_places(data, tmp_path, monkeypatch):
    monkeypatch.chdir(data / "as-published")
    scans = pd.read_csv("uji.csv")
    busiest = (scans.filter(like="WAP") != 100).sum().idxmax()
    heard = scans[scans[busiest] != 100]
    table = mapped(tmp_path, "uji.csv --unheard 100", "--station", busiest)
    error, bias, spread = agreement(under(table, heard[["LONGITUDE", "LATITUDE"]]), heard[busiest])
    assert error < 0.75 * spread and bias < 1


def test_two_radios_on_one_roof_of_the_campus(data, tmp_path, monkeypatch):
    monkeypatch.chdir(data / "as-published")
    walk, roofs = pd.read_csv("powder.csv"), pd.read_csv("powder-receivers.csv")
    pairs = [ids for _, ids in roofs.groupby(["latitude", "longitude"]).id if len(ids) == 2]
    levels = walk.replace(-101, np.nan)
    pair = max(pairs, key=lambda ids: np.nan_to_num(np.ptp(levels.reindex(columns=ids).mean())))
    fit = "powder.csv --sensors powder-receivers.csv --unheard -101"
    for name in pair:
        heard = levels.dropna(subset=name)
        table, fit = mapped(tmp_path, fit, "--station", name), ""
        error, bias, spread = agreement(
            under(table, heard[["tx_x_coord", "tx_y_coord"]]), heard[name]
        )
        assert error < 0.75 * spread and bias < 1
