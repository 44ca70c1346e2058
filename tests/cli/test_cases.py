"""The reference data's small faulty files and published surveys, read as a command reads them."""

import shlex

import pytest

from cgmoe import InputError
from cgmoe.cli.arguments import parser
from cgmoe.cli.file_options import with_negative_values
from cgmoe.cli.reading import Reader

PUBLISHED = "../as-published/"
HILL = f"{PUBLISHED}hill-walk.csv --tx -21.778842,-43.373362,932"
# A command's words, and for each refusal in turn its cause and the advice to follow.
# Last come the links and the stations without a place, unless the last cause is final.
CASES = {
    "many-macs.csv --tx 47,8": ["20 stations", "--station 02:00:00:00:00:00", "too few links"],
    "many-macs.csv": [(30, 20)],
    "ttnmapper.csv --tx 47,8": ["2 stations", "--station AA01", (20, 0)],
    "ttnmapper.csv": [(40, 2)],
    "two-radios.csv --sensors two-radios-sensors.csv": [(240, 0)],
    "alt0-train.csv --sensors aps.csv": [(234, 0)],
    "phone-level.txt --tx 47,8": ["could both", "--column Level=rx_power", (40, 0)],
    "no-minus.csv --sensors ab.csv": ["all positive", "--level-scale -1", (60, 0)],
    "nmea.csv --tx 47.5,8.5": ["too large", "--coordinates minutes", (60, 0)],
    "e7.csv --tx 47,8": ["too large", "--coordinates e7", (12, 0)],
    "northing.csv --tx 5211400,452300": [(60, 0)],
    "unplaced.csv": [(60, 2)],
    "unplaced.csv --sensors ab-half.csv": [(60, 1)],
    "two-rssi.csv --sensors one-gw.csv": ["could both", "--column 'GW RSSI=rx_power'", (40, 0)],
    "two-rssi.csv": ["one end", "--locate", "could both", "--column 'GW RSSI=rx_power'", (40, 1)],
    "mac-ssid.csv --sensors macs.csv": [(60, 0)],
    "uplinks.json": [(40, 0)],
    "heatmap.json": [(30, 1)],
    "one-after-another.json --tx 0,0": [(12, 0)],
    "r-table.txt --tx 0,0": [(12, 0)],
    "mesh-split.csv": ["'rx rssi' is shifted"],
    "walk.kml": ["a KML file"],
    "strict.xlsx": [(60, 0)],
    "starts-at-row-301.xlsx": [(60, 0)],
    "true-zero.xlsx --tx 0,0": [(12, 0)],
    "x000d.xlsx --tx 0,0": [(12, 0)],
    "gbk.csv --sensors gbk-sensors.csv": [(60, 0)],
    "links.csv.gz": [(60, 0)],
    f"{PUBLISHED}flat.csv --sensors {PUBLISHED}flat-anchors.csv": [(5562, 0)],
    f"{PUBLISHED}flat.csv": [(5562, 6)],
    HILL: ["could both", "--column 'GW RSSI=rx_power'", (511, 0)],
    f"{PUBLISHED}uji.csv": ["stands apart", "--unheard 100", (3609, 140)],
    f"{PUBLISHED}powder.csv --unheard -101": [
        "look like degrees",
        "--column tx_x_coord=latitude --column tx_y_coord=longitude",
        (10374, 27),
    ],
}


def read(command):
    arguments = parser().parse_args(with_negative_values(["fit", *shlex.split(command), "--out=x"]))
    return Reader(arguments, arguments.train).training()


@pytest.mark.parametrize("command", CASES, ids=lambda words: words.replace(PUBLISHED, ""))
def test_following_the_advice_leads_to_the_links_or_a_true_cause(data, monkeypatch, command):
    monkeypatch.chdir(data / "cases")
    *steps, last = CASES[command]
    for cause, advice in zip(steps[::2], steps[1::2], strict=True):
        with pytest.raises(InputError, match=cause) as refused:
            read(command)
        assert advice in str(refused.value)
        command += f" {advice}"
    if isinstance(last, str):
        with pytest.raises(InputError, match=last):
            read(command)
    else:
        survey = read(command)
        assert (len(survey), (~survey.sensors.has_position).sum()) == last
