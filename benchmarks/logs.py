"""Time and memory to read a large log, beside pymavlink's and pyulog's own readers.

python benchmarks/logs.py [--quick] [--megabytes N] [--limit SECONDS]

Repeats a real log of each kind until the file has the size, and reads it in a process of its own.
pymavlink is asked for the battery's messages alone, and pyulog for the topics that we read.
 Exits 1 if we need 300 MB or more.
"""

import argparse
import contextlib
import io
import os
import random
import struct
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from common import data_folder, hardware, print_table
from tqdm import tqdm

from uav_op_planner.formats.logs.battery_log import read_battery_log
from uav_op_planner.formats.logs.px4 import FIELDS

MEGABYTE, MOST_MEMORY = 2**20, 300
WHOLE_LOG = "from uav_op_planner.formats.logs.flight_log import load_log; load_log(path).flights"
ESTIMATE = "from uav_op_planner.cli.main import main; main(['battery', 'estimate', path])"
PYMAVLINK = """
from pymavlink import mavutil
log = mavutil.mavlink_connection(path)
while log.recv_match(type=["SYS_STATUS", "BATTERY_STATUS", "CURR", "BAT"]):
    pass
"""
PYULOG = f"import pyulog; pyulog.ULog(path, {list(FIELDS)})"
DAMAGED = 100


def tlog_parts(data):
    """What comes once and what is repeated: here, all but the last message, which is cut off."""
    at = 0
    while at + 10 <= len(data) and (end := at + 16 + data[at + 9]) <= len(data):
        at = end
    return b"", data[:at]


def ulog_parts(data):
    """The whole file, and then its data messages."""
    at, messages = 16, []
    while at + 3 <= len(data):
        size, letter = struct.unpack_from("<Hc", data, at)
        messages += [data[at : at + 3 + size]] * (letter == b"D")
        at += 3 + size
    return data, b"".join(messages)


LOGS = {
    "copter_hops.tlog": (tlog_parts, "pymavlink", PYMAVLINK),
    "copter32_manual.bin": (lambda data: (b"", data), "pymavlink", PYMAVLINK),
    "px4_sample_small.ulg": (ulog_parts, "pyulog", PYULOG),
}


def write_large(path, start, part, megabytes):
    with open(path, "wb") as file:
        file.write(start)
        while file.tell() < megabytes * MEGABYTE:
            file.write(part)


def measure(program, path, limit):
    """Seconds and peak megabytes, mapped files included, and whether it finished in time."""
    command = [sys.executable, "-c", f"import sys; path = sys.argv[1]\n{program}", str(path)]
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    timer = threading.Timer(limit, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - began, status
    timer.cancel()
    if status and seconds < limit:
        sys.exit(f"This failed on {path.name}: {program}")
    return seconds, usage.ru_maxrss / 1024, not status


def damaged_ulogs():
    """Of logs with one sector zeroed or garbled, how many lose a tenth of the pack's readings."""
    import pyulog

    def theirs(path):
        with contextlib.redirect_stdout(io.StringIO()):
            topics = pyulog.ULog(str(path), list(FIELDS)).data_list
        return sum(len(each.data["timestamp"]) for each in topics if each.name == "battery_status")

    readers = {"Ours": lambda path: len(read_battery_log(path)), "pyulog": theirs}
    whole, rng = data_folder() / "logs" / "px4_sample_small.ulg", random.Random(0)
    data, least, lost = whole.read_bytes(), 0.9 * theirs(whole), dict.fromkeys(readers, DAMAGED)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(DAMAGED):
            at, sector = rng.randrange(16, len(data) - 512), rng.randbytes(512)
            path = Path(folder, "damaged.ulg")
            path.write_bytes(data[:at] + (sector if number % 2 else bytes(512)) + data[at + 512 :])
            for name, read in readers.items():
                with contextlib.suppress(Exception):
                    lost[name] -= read(path) >= least
    print(f"Lost of {DAMAGED} damaged .ulg files: {lost}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="files of 20 MB")
    parser.add_argument("--megabytes", type=int, default=500)
    parser.add_argument("--limit", type=float, default=400, help="seconds for each reader")
    parser.add_argument("--only", default="", metavar="SUFFIX")
    options = parser.parse_args()
    megabytes, rows, is_met = 20 if options.quick else options.megabytes, [], True
    for name, (parts, peer, peer_program) in tqdm(LOGS.items(), "Logs"):
        if not name.endswith(options.only):
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            write_large(path, *parts((data_folder() / "logs" / name).read_bytes()), megabytes)
            runs = [measure(p, path, options.limit) for p in (WHOLE_LOG, ESTIMATE, peer_program)]
        is_met &= all(done and memory < MOST_MEMORY for _, memory, done in runs[:2])
        cells = [f"{'' if done else 'over '}{s:.0f} s, {mb:.0f} MB" for s, mb, done in runs]
        rows.append([path.suffix, *cells[:2], f"{peer}: {cells[2]}"])
    print(f"Files of {megabytes} MB. {hardware()}\n")
    print_table(["Log", "All of it", "`battery estimate`", "Peer"], rows)
    damaged_ulogs()
    if not is_met:
        sys.exit("A target is missed.")


if __name__ == "__main__":
    main()
