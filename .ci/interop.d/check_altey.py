"""Altey: downloads against Python's zlib, an oscillogram against comtrade, registers against pymodbus.

The relay here takes the same assumed field widths as we do, so it does not confirm them.
"""

import random
import socket
import struct
import tempfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import comtrade  # type: ignore[import-untyped]
from harness import (
    METERWIRE,
    STEP_SECONDS,
    expect,
    meterwire,
    pymodbus_client,
    pymodbus_server,
    run,
    simulator,
)
from pymodbus.framer import FramerRTU

ADDRESS = 17
FUNCTION = 65
READ_TIME, OPEN, READ, CLOSE = 4, 42, 44, 45
DONE, BAD_PARAMETERS = b"\x00", b"\x02"
FILE_ID = b"\x12\x34\x56\x78"
PATH = b"/OSC/0001.cff\0"
READ_MODE = 2
CHUNK = 236


def sealed(frame: bytes) -> bytes:
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")


class Relay:
    """Serves one compressed file, through subfunctions 42, 44 and 45, and the time for fences."""

    def __init__(self, size: int, stream: bytes, code: int) -> None:
        self.size, self.stream, self.code = size, stream, code
        self.is_closed = False
        self.silent_from = len(stream) + 1
        self.offsets: list[int] = []

    def answer(self, subfunction: int, data: bytes) -> bytes:
        opening = struct.pack(">H", len(PATH)) + PATH + bytes([READ_MODE, self.code])
        if (subfunction, data) == (READ_TIME, b""):
            return DONE + struct.pack(">Qh", 1_511_359_218_236, 420)
        if (subfunction, data) == (OPEN, opening):
            return DONE + FILE_ID + struct.pack(">IQ", self.size, 1_483_316_301_626)
        if subfunction == READ and data.startswith(FILE_ID):
            (offset,) = struct.unpack(">I", data[len(FILE_ID) :])
            self.offsets.append(offset)
            if offset >= self.silent_from:
                return b""
            offsets = struct.pack(">II", offset * self.size // len(self.stream), offset)
            return DONE + FILE_ID + offsets + self.stream[offset : offset + CHUNK]
        if (subfunction, data) == (CLOSE, FILE_ID):
            self.is_closed = True
            return DONE
        return BAD_PARAMETERS

    def serve(self, listener: socket.socket) -> None:
        with listener.accept()[0] as peer, peer.makefile("rb") as line:
            while header := line.read(5):
                address, function, subfunction, _, length = header
                data, crc = line.read(length), line.read(2)
                is_sound = sealed(header + data).endswith(crc)
                if is_sound and (address, function) == (ADDRESS, FUNCTION):
                    reply = self.answer(subfunction, data)
                    if reply:
                        peer.sendall(sealed(header[:4] + bytes([len(reply)]) + reply))

    @contextmanager
    def link(self) -> Iterator[str]:
        """Serves one client on loopback, and gives its LINK arguments."""
        with socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=self.serve, args=[listener], daemon=True)
            thread.start()
            yield f"--tcp 127.0.0.1:{listener.getsockname()[1]} --address {ADDRESS}"
            thread.join(STEP_SECONDS)


def samples() -> bytes:
    """Over 200 KB that repeat from 30,000 bytes back, across each wrap of the 32 KB window."""
    chance = random.Random(1)
    block = bytearray(chance.choices(b"0123456789,-\n", k=30_000))
    whole = bytearray()
    for _ in range(8):
        whole += block
        for _ in range(100):
            block[chance.randrange(len(block))] = chance.randrange(256)
    return bytes(whole)


def our_client_inflates_zlib(folder: Path) -> None:
    file, path = samples(), folder / "python.cff"
    for level, code in [(1, 1), (9, 2)]:
        stream = zlib.compress(file, level)
        get = f"altey oscillogram get 1 --out {path} --compression {code}"

        damaged = Relay(len(file), stream[:-1] + bytes([stream[-1] ^ 1]), code)
        with damaged.link() as link:
            result = run(METERWIRE, f"{get} {link}")
        failure = (result.returncode, "checksum" in result.stderr, damaged.is_closed)
        expect(f"level {level}: a wrong checksum fails", failure, (1, True, True))
        expect(f"level {level}: it leaves no file", list(folder.iterdir()), [])

        sound = Relay(len(file), stream, code)
        with sound.link() as link:
            meterwire(f"{get} {link}")
        outcome = (path.read_bytes() == file, sound.is_closed)
        expect(f"level {level}: the file inflates", outcome, (True, True))
        path.unlink()


def our_client_resumes_zlib(folder: Path) -> None:
    file, path = samples(), folder / "resumed.cff"
    stream = zlib.compress(file)
    get = f"altey oscillogram get 1 --out {path}"

    dying = Relay(len(file), stream, 3)
    dying.silent_from = len(stream) // 2
    with dying.link() as link:
        result = run(METERWIRE, f"{get} --patience 0 --timeout 300 {link}")
    expect("a silence leaves no file", (result.returncode, path.exists()), (1, False))

    sound = Relay(len(file), stream, 3)
    with sound.link() as link:
        meterwire(f"{get} {link}")
    expect("the next run goes on", sound.offsets[0], dying.offsets[-1])
    expect("the joined stream inflates", path.read_bytes() == file, True)


def others_read_our_oscillogram(folder: Path) -> None:
    plain, packed = folder / "ours.cff", folder / "ours.zlib"
    with simulator("altey", ADDRESS) as port:
        link = f"--serial {port} --baud 115200 --address {ADDRESS}"
        listed = meterwire(f"altey oscillogram list {link}")[0]
        get = f"altey oscillogram get 1 {link} --out"
        meterwire(f"{get} {plain} --plain")
        meterwire(f"{get} {packed} --compression 3 --keep-zlib")
    is_same = zlib.decompress(packed.read_bytes()) == plain.read_bytes()
    expect("zlib inflates our stream", is_same, True)

    record = comtrade.load(str(plain))
    expect("COMTRADE revision", record.rev_year, "2013")
    expect("analog channels", record.analog_channel_ids, ["IA", "IB", "IC"])
    statuses = ["Pickup", "Trip", "Breaker closed", "Alarm"]
    expect("status channels", record.status_channel_ids, statuses)
    expect("sample count", (record.total_samples, len(record.time)), (500, 500))
    expect("the last sample's time", round(record.time[-1], 6), 0.499)
    expect("the fault's peak current", round(max(record.analog[0])), 4000)
    expect("samples with the breaker closed", sum(record.status[2]), 400)
    start = record.start_timestamp.isoformat(timespec="milliseconds")
    expect("the start, as listed", f"{start}Z", listed["time"])


def our_client_reads_pymodbus() -> None:
    holding = [0x8000 + 3 * address for address in range(200)]
    with pymodbus_server(ADDRESS, [0], holding, "--modbus-tcp") as link:

        def read(line: str) -> list[object]:
            rows = meterwire(f"altey read registers {line} {link}")
            return [row["value"] for row in rows]

        expect("pymodbus longest read", read("10 --count 125"), holding[10:135])
        expect("pymodbus signed register", read("1 --signed"), [-32765])
        meterwire(f"altey control --register 2=0xA081 --yes {link}")
        expect("pymodbus takes function 06", read("2"), [0xA081])

        beyond = run(METERWIRE, f"altey read registers 0x041C {link}")
        refusal = (beyond.returncode, "illegal data address" in beyond.stderr)
        expect("pymodbus exception", refusal, (1, True))


def pymodbus_reads_our_gateway() -> None:
    with pymodbus_client("altey", ADDRESS) as client:
        reply = client.read_holding_registers(0x041B, count=2, device_id=ADDRESS)
        expect("gateway holding registers", reply.registers, [0, 500])
        reply = client.write_register(2, 0xA081, device_id=ADDRESS)
        expect("gateway function 06", (reply.address, reply.registers), (2, [0xA081]))


if __name__ == "__main__":
    our_client_reads_pymodbus()
    pymodbus_reads_our_gateway()
    with tempfile.TemporaryDirectory() as name:
        our_client_inflates_zlib(Path(name))
        our_client_resumes_zlib(Path(name))
        others_read_our_oscillogram(Path(name))
