"""TMK-N100: mbpoll and pymodbus against our simulator, and our client against pymodbus.

All three take the high word first, which the specification does not state.
"""

import struct

from harness import (
    METERWIRE,
    Mbpoll,
    expect,
    meterwire,
    pymodbus_client,
    pymodbus_server,
    run,
    simulator,
)

ADDRESS = 17

# From the specification's tables: the number, the layout for `struct`, and what the registers
# hold; then the name, value and unit that our client must print.
Row = tuple[int, str, tuple[float | bytes, ...], str, object, str]
ROWS: list[Row] = [
    (30001, "H", (2,), "mode", {"code": 2, "name": "setup"}, ""),
    (40003, "H", (24,), "clock_year", 24, ""),
    (30009, "I", (100_000,), "powered_time", 100_000, "min"),
    (30013, "h", (525,), "cold_water_temperature", 5.25, "°C"),
    (30014, "H", (4125,), "cold_water_pressure", 4.125, "kgf/cm²"),
    (30015, "h", (-1275,), "air_temperature", -12.75, "°C"),
    (30020, "If", (70_001, 0.25), "system1.heating_energy", 70_001.25, "Gcal"),
    (30032, "If", (16_777_217, 0.5), "system1.mass1", 16_777_217.5, "t"),
    (30052, "If", (903, 0.125), "system1.volume3", 903.125, "m³"),
    (30056, "f", (1.5,), "system1.heating_rate", 1.5, "Gcal/h"),
    (30062, "f", (12.75,), "system1.mass_flow1", 12.75, "t/h"),
    (30068, "f", (13.5,), "system1.volume_flow1", 13.5, "m³/h"),
    (30085, "h", (9050,), "system1.t1", 90.5, "°C"),
    (30093, "H", (3,), "system1.scheme", {"number": 3, "energy_unit": "Gcal"}, ""),
    (30094, "If", (42, 0.75), "system2.heating_energy", 42.75, "GJ"),
    (30167, "H", (0x85,), "system2.scheme", {"number": 5, "energy_unit": "GJ"}, ""),
    (30310, "H", (6500,), "system4.p1", 6.5, "kgf/cm²"),
    (40001, "I", (20_240_117,), "serial_number", 20_240_117, ""),
    (40011, "16s", (b"Boiler7",), "object_id", "Boiler7", ""),
    (40023, "8s", (b"Secret12",), "password", "<hidden>", ""),
    (40028, "f", (0.25,), "v1_pulse_weight", 0.25, "m³"),
]
CLOCK: Row = (40003, "6H", (24, 2, 29, 13, 45, 58), "time", "2024-02-29T13:45:58", "")


def table(first: int, count: int) -> list[int]:
    """The registers from number `first` on, with the rows laid out in them."""
    memory = bytearray(2 * count)
    for number, layout, raw, *_ in [*ROWS, CLOCK]:
        if first <= number < first + count:
            struct.pack_into(f">{layout}", memory, 2 * (number - first), *raw)
    return list(struct.unpack(f">{count}H", memory))


def values(line: str) -> dict[str, tuple[object, str]]:
    return {row["name"]: (row["value"], row["unit"]) for row in meterwire(line)}


def our_client_reads_pymodbus(flag: str) -> None:
    with pymodbus_server(ADDRESS, table(30001, 330), table(40001, 119), flag) as link:
        tmk = f"tmk {link}"
        settings = " ".join(str(row[0]) for row in ROWS if row[0] > 40000)
        found = values(f"{tmk} current") | values(f"{tmk} get {settings}")
        for number, _, _, name, value, unit in ROWS:
            expect(f"pymodbus {number} {name}", found.get(name), (value, unit))
        expect("pymodbus clock", meterwire(f"{tmk} time"), [{"time": CLOCK[4]}])

        meterwire(f"{tmk} set v2_pulse_weight=0.625")
        found = values(f"{tmk} get 40030")
        expect("pymodbus takes a write", found, {"v2_pulse_weight": (0.625, "m³")})

        beyond = run(METERWIRE, f"{tmk} get 40699")
        refusal = (beyond.returncode, "illegal data address" in beyond.stderr)
        expect("pymodbus exception", refusal, (1, True))


def mbpoll_reads_our_simulator() -> None:
    with simulator("tmk", ADDRESS) as port:
        mbpoll = Mbpoll(port, ADDRESS)
        tmk = f"tmk --serial {port} --address {ADDRESS} --timeout 5000"

        ours = [row["value"] for row in meterwire(f"{tmk} get 30085 30086 40001")]
        expect("the simulator has values", 0 in ours, False)
        hundredths = [round(value * 100) for value in ours[:2]]
        expect("mbpoll input registers", mbpoll.read("3", 85, 2), hundredths)
        expect("mbpoll 32-bit holding register", mbpoll.read("4:int", 1), ours[2:])
        expect("mbpoll holding register", mbpoll.read("4", 592), [ADDRESS])

        meterwire(f"{tmk} set flow_filter_reset=12.375")
        expect("mbpoll float", mbpoll.read("4:float", 621), [12.375])

        mbpoll.write(699, 54321)
        found = values(f"{tmk} get server_port")
        expect("mbpoll function 06", found, {"server_port": (54321, "")})

        gap = mbpoll.run("-t 3 -r 452")
        refusal = (gap.returncode != 0, "Illegal data address" in gap.stderr)
        expect("mbpoll exception", refusal, (True, True))


def pymodbus_reads_our_gateway() -> None:
    with pymodbus_client("tmk", ADDRESS) as client:
        # The simulator's temperatures are 2000 + 10 * address.
        reply = client.read_input_registers(84, count=2, device_id=ADDRESS)
        expect("gateway input registers", reply.registers, [2840, 2850])
        reply = client.read_holding_registers(0, count=2, device_id=ADDRESS)
        expect("gateway serial number", reply.registers, list(divmod(100_234, 65_536)))
        reply = client.read_input_registers(0, count=125, device_id=ADDRESS)
        expect("gateway longest read", len(reply.registers), 125)

        client.write_register(698, 54321, device_id=ADDRESS)
        reply = client.read_holding_registers(698, device_id=ADDRESS)
        expect("gateway function 06", reply.registers, [54321])

        reply = client.read_input_registers(451, device_id=ADDRESS)
        expect("gateway passes an exception on", reply.exception_code, 2)
        reply = client.read_input_registers(84, device_id=ADDRESS + 1)
        expect("gateway misses another unit", reply.exception_code, 0x0B)


if __name__ == "__main__":
    our_client_reads_pymodbus("--tcp")
    our_client_reads_pymodbus("--modbus-tcp")
    pymodbus_reads_our_gateway()
    mbpoll_reads_our_simulator()
