"""What every protocol's check needs: our program, mbpoll, a cable and pymodbus."""

import asyncio
import json
import os
import re
import select
import socket
import subprocess
import threading
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

METERWIRE = os.environ.get("METERWIRE", "target/debug/meterwire")
STEP_SECONDS = 20


def expect(what: str, found: object, expected: object) -> None:
    """Ends the check with a failure unless the two are equal."""
    if found != expected:
        raise SystemExit(f"FAILED {what}: expected {expected!r}, found {found!r}")
    print(f"ok {what}")


def run(program: str, line: str) -> subprocess.CompletedProcess[str]:
    """Runs a program with the words of `line`, for a bounded time."""
    return subprocess.run(
        [program, *line.split()],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=STEP_SECONDS,
        check=False,
    )


def output(result: subprocess.CompletedProcess[str]) -> str:
    """The standard output of a run that must have succeeded."""
    if result.returncode != 0:
        raise SystemExit(f"FAILED {result.args}: {result.stderr}")
    return result.stdout


def meterwire(line: str) -> list[dict[str, Any]]:
    """The JSON Lines of one of our commands."""
    lines = output(run(METERWIRE, f"{line} --json")).splitlines()
    return [json.loads(row) for row in lines]


class Mbpoll:
    """Debian's mbpoll as an RTU master. Its references count from 1."""

    def __init__(self, port: str, address: int) -> None:
        self.link = f"-m rtu -b 9600 -P none -a {address} -o 5 -1 -B {port}"

    def run(self, line: str) -> subprocess.CompletedProcess[str]:
        return run("mbpoll", f"{self.link} {line}")

    def read(self, kind: str, reference: int, count: int = 1) -> list[float]:
        """Reads values of a `kind` that mbpoll's -t names. 16-bit ones are unsigned."""
        text = output(self.run(f"-t {kind} -r {reference} -c {count}"))
        return [float(value) for value in re.findall(r"(?m)^\[\d+\]:\s+(\S+)", text)]

    def write(self, reference: int, value: int) -> None:
        """Writes one holding register with function 06."""
        output(self.run(f"-t 4 -r {reference} {value}"))


@contextmanager
def cable() -> Iterator[tuple[str, str]]:
    """The paths of two pseudo-terminals that are joined as by a null-modem cable."""
    (left, left_end), (right, right_end) = os.openpty(), os.openpty()
    tty.setraw(left_end)
    tty.setraw(right_end)
    done = threading.Event()

    def carry() -> None:
        while not done.is_set():
            for source in select.select([left, right], [], [], 0.05)[0]:
                os.write(right if source == left else left, os.read(source, 4096))

    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    try:
        yield os.ttyname(left_end), os.ttyname(right_end)
    finally:
        done.set()
        thread.join(STEP_SECONDS)
        for descriptor in (left, left_end, right, right_end):
            os.close(descriptor)


@contextmanager
def simulate(line: str) -> Iterator[str]:
    """Runs `meterwire simulate` with the words of `line`, and gives where it listens."""
    command = [METERWIRE, "simulate", *line.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            errors = process.stderr
            if not errors or not select.select([errors], [], [], STEP_SECONDS)[0]:
                raise SystemExit("FAILED: the simulator did not start")
            note, _, place = errors.readline().strip().rpartition(" ")
            expect("the simulator starts", note, "note: listening on")
            yield place
        finally:
            process.kill()


@contextmanager
def simulator(protocol: str, address: int) -> Iterator[str]:
    """Runs our simulator on a cable, and gives the path of the other end."""
    with (
        cable() as (near, far),
        simulate(f"{protocol} --address {address} --serial {far}") as place,
    ):
        expect("the simulator's port", place, far)
        yield near


@contextmanager
def pymodbus_client(protocol: str, address: int) -> Iterator[ModbusTcpClient]:
    """Runs our simulator as a Modbus TCP gateway, and gives pymodbus's client for it."""
    with simulate(f"{protocol} --address {address} --modbus-tcp 0") as place:
        host, port = place.split(":")
        client = ModbusTcpClient(host, port=int(port), timeout=5, retries=0)
        try:
            expect("pymodbus connects", client.connect(), True)  # type: ignore[no-untyped-call]
            yield client
        finally:
            client.close()  # type: ignore[no-untyped-call]


@contextmanager
def pymodbus_server(
    address: int, inputs: list[int], holding: list[int], flag: str
) -> Iterator[str]:
    """Serves registers from address 0 on loopback, as `flag` frames them, and gives LINK."""
    framer = {"--tcp": FramerType.RTU, "--modbus-tcp": FramerType.SOCKET}[flag]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        host, port = probe.getsockname()

    def block(values: list[int]) -> list[SimData]:
        return [SimData(0, values=values, datatype=DataType.REGISTERS)]

    def bits() -> list[SimData]:
        return [SimData(0, values=False, datatype=DataType.BITS)]

    async def start() -> ModbusTcpServer:
        device = SimDevice(address, (bits(), bits(), block(holding), block(inputs)))
        server = ModbusTcpServer(device, framer=framer, address=(host, port))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield f"{flag} {host}:{port} --address {address} --timeout 5000"
    finally:
        loop.call_soon_threadsafe(server.close)
        loop.call_soon_threadsafe(loop.stop)
        thread.join(STEP_SECONDS)
