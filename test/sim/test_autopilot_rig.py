"""The radio and the ways to reach it, on our own simulator."""

import random
import socket
import time

import pytest
from pymavlink import mavutil

from uav_op_planner.errors import InputError
from uav_op_planner.sim.autopilot import Rig, Setup
from uav_op_planner.sim.autopilot.items import MISSION
from uav_op_planner.sim.autopilot.station import AUTOPILOT, Station
from uav_op_planner.sim.autopilot.wire import Codec, Framer, mav

STATION = (200, 191)


@pytest.fixture
def rig():
    with Rig(Setup(speedup=100)) as rig:
        yield rig


def question(name="RTL_ALT"):
    return mav.MAVLink_param_request_read_message(*AUTOPILOT, name.encode(), -1)


def answers(rig, radio, seconds):
    rig.run(seconds)
    return [m for m in Codec(*STATION).decode(radio.read()) if m.get_type() == "PARAM_VALUE"]


def test_a_slow_link_carries_its_baud_rate_and_loses_what_overflows_its_buffer(rig):
    radio, packet = rig.radio(baud=9600), Codec(*STATION).encode(question())
    radio.write(packet * 40)
    early = answers(rig, radio, 1.0)
    assert len(early) == pytest.approx(960 / len(early[0].get_msgbuf()), abs=4)
    assert len(early) + len(answers(rig, radio, 1.0)) == 40 and radio.overflows == 0
    radio.write(packet * 200)
    assert len(answers(rig, radio, 10.0)) == 2048 // len(packet)
    assert radio.overflows == 200 - 2048 // len(packet)


def test_loss_strikes_both_ways_and_repeats_with_its_seed():
    def survivors(seed):
        rig = Rig()
        radio = rig.radio(loss=0.2, seed=seed)
        radio.write(Codec(*STATION).encode(question()) * 1000)
        return [message.get_seq() for message in answers(rig, radio, 0.5)]

    assert len(survivors(1)) == pytest.approx(640, abs=50)
    assert survivors(1) == survivors(1) != survivors(2)


def test_a_cut_link_is_silent_until_it_is_back(rig):
    radio = rig.radio()
    station = Station(rig, radio, STATION)
    radio.cut(5)
    assert station.parameter("RTL_ALT") == 1500
    assert 5 <= rig.time < 7
    assert [message.param_id for _, message in radio.sent] == ["RTL_ALT"] * 4


def test_the_link_can_be_cut_at_a_chosen_item_of_an_upload(rig):
    radio, at = rig.radio(), rig.pilot.waypoint
    rig.pilot.upload([at(0, 0, 20)] * 6)
    station = Station(rig, radio, STATION)
    radio.cut_at_item(4)
    with pytest.raises(TimeoutError):
        station.upload([at(0, 0, 30)] * 6)
    assert [item.z for item in rig.mission()[1:]] == [30, 30, 20, 20, 20]
    radio.restore()
    assert len(station.download()) == 6


def test_strangers_share_the_link_and_speak_first(rig):
    radio = rig.radio(strangers=True)
    rig.run(2)
    heard = [
        (m.get_srcSystem(), m.get_srcComponent()) for m in Codec(*STATION).decode(radio.read())
    ]
    assert set(heard) == {AUTOPILOT, (1, mav.MAV_COMP_ID_GIMBAL), (7, 1), (254, 190)}
    assert heard[0] != AUTOPILOT


@pytest.mark.parametrize("kind", ["tcp", "udp", "serial"])
def test_pymavlink_reaches_the_vehicle_by_the_url_and_again_after_leaving(rig, kind):
    url = rig.serve(rig.radio(baud=57600), kind)
    for name, value in (("RTL_ALT", 1500), ("LAND_SPEED", 50)):
        link, codec, heard = mavutil.mavlink_connection(url), Codec(*STATION), []

        def is_answered(link=link, codec=codec, heard=heard):
            heard += codec.decode(link.recv(4096) or b"")
            return any(message.get_type() == "PARAM_VALUE" for message in heard)

        link.write(codec.encode(question(name)))
        rig.wait(is_answered)
        link.close()
        assert [m.param_value for m in heard if m.get_type() == "PARAM_VALUE"] == [value]


def test_two_tcp_clients_share_a_link_even_if_their_packets_come_in_pieces(rig):
    radio = rig.radio()
    _, host, port = rig.serve(radio).split(":")
    with socket.create_connection((host, port)) as a, socket.create_connection((host, port)) as b:
        packets = {a: Codec(1, 2).encode(question()), b: Codec(3, 4).encode(question("MIS_TOTAL"))}
        for part in (slice(9), slice(9, None)):
            for client, packet in packets.items():
                client.sendall(packet[part])
            rig.run(0.5)
        rig.wait(lambda: len(radio.sent) == 2)
    assert {message.param_id for _, message in radio.sent} == {"RTL_ALT", "MIS_TOTAL"}


def test_a_served_vehicle_is_no_faster_than_its_speedup(rig):
    rig.serve(rig.radio())
    start = time.monotonic()
    rig.run(20)
    assert time.monotonic() - start >= 0.19


def test_packets_are_found_among_noise_however_the_stream_is_cut():
    rng, codec = random.Random(0), Codec(*STATION)
    packets = [codec.encode(mav.MAVLink_mission_count_message(1, 1, n, MISSION)) for n in range(50)]
    stream = b"".join(bytes(rng.choices(range(0xFD), k=3)) + packet for packet in packets)
    framer, found = Framer(), []
    while stream:
        size = rng.randint(1, 30)
        found, stream = found + framer.packets(stream[:size]), stream[size:]
    assert found == packets


def test_a_damaged_packet_is_ignored(rig):
    radio, packet = rig.radio(), Codec(*STATION).encode(question())
    radio.write(packet[:-1] + bytes([packet[-1] ^ 1]) + packet)
    assert len(answers(rig, radio, 1)) == 1


def test_a_wait_that_fails_says_what_the_vehicle_is_doing(rig):
    with pytest.raises(TimeoutError, match=r"after 3 s\. It is disarmed in STABILIZE"):
        rig.wait(lambda: False, 3)


def test_an_unknown_parameter_or_binary_is_named(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="no parameter WPNAV_SPED"):
        Rig(Setup(parameters={"WPNAV_SPED": 500}))
    monkeypatch.setenv("UAV_OP_SITL", str(tmp_path / "nothing"))
    with pytest.raises(FileNotFoundError, match="nothing is no `arducopter` binary"):
        Rig.from_environment(Setup())


@pytest.mark.parametrize("chemistry", ["lipo", "li-ion"])
def test_a_worn_pack_is_empty_when_the_rig_says_so(chemistry):
    with Rig(Setup(speedup=100, endurance=100, capacity=0.7, chemistry=chemistry)) as rig:
        rig.pilot.wait_ready()
        rig.pilot.upload(
            [rig.pilot.waypoint(0, 0, 0), rig.pilot.takeoff(20), rig.pilot.waypoint(900, 0, 20)]
        )
        rig.pilot.launch()
        rig.wait(lambda: rig.pilot.position[2] > 15, 60)
        rig.wait(lambda: rig.pilot.position[2] < 5, 200)
        assert rig.charge == pytest.approx(0, abs=0.02)
