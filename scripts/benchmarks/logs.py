"""A day at 10 Hz in each format of log, beside a bare `pandas.read_csv` of its fixes.

The records have the fields that real writers give them, and the satellites are reported once a second.
Each log is read in a process of its own, for its peak memory, and then three times by turns with
pandas, for the best CPU time of each. Goals: at most 20 times pandas, and 1 GB.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import seconds

import cepgen

EPOCHS = 864_000
TRUE = (48.5, -30.25, 100.0)
MOST_RATIO, MOST_MEGABYTES = 20, 1000
SATELLITES = "$GPGSV,3,1,11,03,03,111,00,04,15,270,00,06,01,010,00,13,06,292,00*74\r\n" * 10
SEEN = '{"PRN":5,"gnssid":0,"svid":5,"az":120.0,"el":40.0,"ss":38.0,"used":true,"health":1}'
SKY = f'{{"class":"SKY","device":"/dev/ttyACM0","hdop":0.9,"satellites":[{",".join([SEEN] * 20)}]}}\n'
STATUS = "Status,1772366400000,20,0,1,5,1575420030,38.5,120.0,40.0,1,1,1,34.1\n" * 20


def epochs() -> Iterator[tuple[int, str, float, float, float]]:
    fixes = np.random.default_rng(1).normal(TRUE, (1e-5, 1e-5, 2), (EPOCHS, 3))
    for tenth, fix in enumerate(fixes):
        yield tenth, f"{tenth // 36000:02}:{tenth // 600 % 60:02}:{tenth % 600 / 10:05.2f}", *fix.tolist()


def sentence(body: str) -> str:
    folded = int.from_bytes(body.encode())
    for bits in (512, 256, 128, 64, 32, 16, 8):
        folded ^= folded >> bits
    return f"${body}*{folded & 255:02X}\r\n"


def nmea(tenth: int, clock: str, latitude: float, longitude: float, height: float) -> str:
    place = f"48{(latitude - 48) * 60:09.6f},N,030{(-longitude - 30) * 60:09.6f},W"
    clock = clock.replace(":", "")
    return (
        sentence(f"GNRMC,{clock},A,{place},0.01,,010326,,,A")
        + sentence(f"GNGGA,{clock},{place},1,11,0.9,{height - 40:.1f},M,40.0,M,,")
        + "$GNVTG,,T,,M,0.010,N,0.019,K,A*34\r\n"
        + SATELLITES * (tenth % 10 == 0)
    )


def android(tenth: int, _: str, *fix: float) -> str:
    record = "Fix,GPS,{1:.10f},{2:.10f},{3:.6f},0.0,3.9,,17723{0:06}00,0.11,,5{0:06}00000000,2.7,0,,,\n"
    return record.format(tenth, *fix) + STATUS * (tenth % 10 == 0)


def gpsd(tenth: int, clock: str, latitude: float, longitude: float, height: float) -> str:
    return (
        f'{{"class":"TPV","device":"/dev/ttyACM0","mode":3,"time":"2026-03-01T{clock}0Z","leapseconds":18,'
        f'"ept":0.005,"lat":{latitude:.9f},"lon":{longitude:.9f},"altHAE":{height:.4f},'
        f'"altMSL":{height - 40:.4f},"alt":{height - 40:.4f},"epx":2.512,"epy":3.104,"epv":5.750,'
        '"track":0.0000,"speed":0.010,"climb":0.000,"eps":0.21,"geoidSep":40.000,"eph":3.900}\n'
    ) + SKY * (tenth % 10 == 0)


def bare(tenth: int, _: str, *fix: float) -> str:
    return "{},{:.8f},{:.8f},{:.3f}\n".format(tenth / 10, *fix)


LOGS: dict[str, tuple[str, Callable[..., str], str]] = {  # the head, an epoch's text and the tail
    "NMEA": ("", nmea, ""),
    "GPX": (
        '<gpx version="1.1"><trk><trkseg>\n',
        (
            '  <trkpt lat="{2:.8f}" lon="{3:.8f}">\n   <ele>{4:.3f}</ele>\n   <time>2026-03-01T{1}Z</time>\n'
            "   <hdop>0.9</hdop>\n  </trkpt>\n"
        ).format,
        "</trkseg></trk></gpx>\n",
    ),
    "RTKLIB": (
        "%  GPST  latitude(deg) longitude(deg)  height(m)  Q  ns  sdn(m)  sde(m)  sdu(m)  sdne(m)  sdeu(m) "
        "sdun(m) age(s)  ratio\n",
        (
            "2026/03/01 {1}0 {2:14.9f} {3:14.9f} {4:10.4f}   1   9" + "   0.0100" * 6 + "   0.00   12.5\n"
        ).format,
        "",
    ),
    "Android": (
        "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,"
        "BearingDegrees,UnixTimeMillis,SpeedAccuracyMps,BearingAccuracyDegrees,elapsedRealtimeNanos,"
        "VerticalAccuracyMeters,MockLocation,NumberOfUsedSignals,VerticalSpeedAccuracyMps,SolutionType\n",
        android,
        "",
    ),
    "gpsd": ("", gpsd, ""),
}


def write(path: Path, head: str, line: Callable[..., str], tail: str) -> None:
    with path.open("w", newline="") as file:
        file.write(head)
        file.writelines(line(*epoch) for epoch in epochs())
        file.write(tail)


def measure(log: str, table: str) -> None:
    read = partial(cepgen.read_points, log, reference=TRUE)
    assert len(read()) == EPOCHS
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    calls = (read, partial(pd.read_csv, table))
    ours, theirs = np.min([[seconds(call, 1, time.process_time) for call in calls] for _ in range(3)], axis=0)
    print(ours, ours / theirs, peak)


def main(names: list[str]) -> bool:
    print(f"{'':8} {'file MB':>8} {'CPU s':>6} {'/ pandas':>9} {'peak MB':>8}")
    are_met = []
    with tempfile.TemporaryDirectory() as folder:
        log, table = Path(folder, "log"), Path(folder, "fixes.csv")
        write(table, "time,latitude,longitude,height\n", bare, "")
        for name in names or LOGS:
            write(log, *LOGS[name])
            output = subprocess.check_output([sys.executable, __file__, "--measure", log, table])
            taken, ratio, peak = map(float, output.split())
            are_met.append(ratio <= MOST_RATIO and peak < MOST_MEGABYTES)
            figures = f"{log.stat().st_size / 1e6:8.0f} {taken:6.2f} {ratio:9.1f} {peak:8.0f}"
            print(f"{name:8} {figures}{'' if are_met[-1] else '  over the goal'}", flush=True)
    return all(are_met)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    else:
        sys.exit(not main(sys.argv[1:]))
