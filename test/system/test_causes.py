# SPDX-License-Identifier: GPL-2.0-or-later
"""linetap.cause, on every protocol whose file in protocols/ has a class Router.

Router builds messages from numbers as they go on the wire, which here are never below 1:
  take(dest, source), update(dest, source)   a take, and what the router sends unasked when a route is made
  ask(dest), answer(dest, source)            a query of one destination, and its reply
  protected(dest, source)                    what shows the destination as protected or locked
It may also have:
  HAS_LEVELS                                 take and update have a third argument, the level: 0 or 1
  refuse(dest, source)                       the answer to a take of a protected destination, or b"" for none.
                                             Without it, that is an update with the old source
  restarted()                                the (line, bytes) in which the router says that it has restarted
  ACK                                        what each end sends for each message
The file may have SERIAL_ACK, if only a serial link has those, and PORT, if no default port is sure to be decoded."""
import random
import re
import unittest
from collections import defaultdict

import registry
from connections import ACK, FIN, Capture
from harness import Test, joined, packets, tshark, values

RST = 0x04


def routers():
    return {name: router for name in registry.protocols() if (router := registry.own(name, "Router"))}


class Stage:
    """A router on TCP, and what is said to it."""

    def __init__(self, capture, name):
        self.capture, self.says = capture, routers()[name]
        self.port = registry.own(name, "PORT") or registry.protocols()[name].tcp_ports[-1]
        self.number = capture.connections + 1
        self.clients, self.opened = [], 0
        self.client = self.connect()

    def connect(self, same_address=True):
        self.opened += 1
        self.clients.append(self.capture.connect(self.port, router=self.number, client_port=50000 + self.opened,
                                                 client=self.number if same_address else None))
        return self.clients[-1]

    def close(self, client, line="A", flags=FIN | ACK):
        client.send(line, b"", flags=flags)
        self.clients.remove(client)

    def wait(self, seconds):
        self.capture.now += seconds

    def send(self, line, message, client=None):
        for sender, data in (line, message), ("B" if line == "A" else "A", getattr(self.says, "ACK", b"")):
            if data:
                (client or self.client).send(sender, data)

    def update(self, *route):
        for client in self.clients:
            self.send("B", self.says.update(*route), client)

    def take(self, *route, lands=None, client=None, then=0.5):
        self.send("A", self.says.take(*route), client)
        self.wait(0.02)
        self.update(*(lands or route))
        self.wait(then)

    def poll(self, dest, source):
        self.send("A", self.says.ask(dest))
        self.send("B", self.says.answer(dest, source))


class SerialStage(Stage):
    """The same on a serial link, as a wire log."""

    def __init__(self, name):
        self.says, self.now, self.rows = routers()[name], 1.0, []
        self.client = self
        self.clients = [self]
        self.ack = registry.own(name, "SERIAL_ACK") or getattr(self.says, "ACK", b"")

    def wait(self, seconds):
        self.now += seconds

    def send(self, line, message, client=None):
        for sender, data in (line, message), ("B" if line == "A" else "A", self.ack):
            if data:
                self.wait(0.002 + 0.0003 * len(data))
                self.rows.append(f"{self.now:.6f} {sender} {data.hex(' ')}\n")


SCENES = {}
TAKES = [(2, 3), (5, 4), (9, 7), (2, 6)]


def scene(cause, sentence="", needs=None, serial=True):
    def add(play):
        SCENES[play.__name__] = play, cause, sentence, needs, serial
        return play
    return add


def fight(stage, rival, takes, pause=0.5):
    for turn in range(takes):
        stage.take(2, 3 + turn % 2, client=rival if turn % 2 else stage.client, then=pause)


@scene("contention", r"Controller ([\d.]+) and Controller \1 #2 take .* back from each other, 4 times in 2 s",
       serial=False)
def two_controllers_at_one_address(stage):
    fight(stage, stage.connect(), 5)


@scene("contention", "back from each other", serial=False)
def a_rival_that_connects_for_each_take(stage):
    first = stage.connect(same_address=False)
    host = stage.capture.connections
    stage.close(first)
    for turn in range(4):
        stage.take(2, 3)
        rival = stage.capture.connect(stage.port, router=stage.number, client=host, client_port=51000 + turn)
        stage.clients.append(rival)
        stage.take(2, 4, client=rival)
        stage.close(rival)


@scene(None, serial=False)
def controllers_that_take_turns_slowly_or_only_thrice(stage):
    rival = stage.connect()
    fight(stage, rival, 12, pause=4)
    stage.wait(20)
    for turn in range(4):
        stage.take(7, 3 + turn % 2, client=rival if turn % 2 else stage.client)


@scene(None, serial=False)
def a_main_and_a_backup_that_agree(stage):
    clients = [stage.client, stage.connect(same_address=False)]
    for source in range(1, 12):
        for client in clients[::1 if source % 2 else -1]:
            stage.take(2, source, client=client, then=0.1)


@scene(None, needs="HAS_LEVELS", serial=False)
def a_controller_for_each_level(stage):
    clients = [stage.client, stage.connect(same_address=False)]
    for turn in range(12):
        stage.take(2, 1 + turn, turn % 2, client=clients[turn % 2])


@scene("overridden", r"Something that is not heard put .* ms after its take, and has undone 2 takes")
def a_panel_undoes_each_take(stage):
    for dest, source in TAKES:
        stage.take(dest, source, then=0.15)
        stage.update(dest, 20)
        stage.wait(3)


@scene(None)
def a_panel_undoes_one_take_and_follows_others_later(stage):
    for pause, (dest, source) in zip([0.2, 1.2, 1.5, 3], TAKES):
        stage.take(dest, source, then=pause)
        stage.update(dest, 20)


@scene("offset", r"Takes land one destination higher than asked, 4 of 4\. One end probably counts from 1")
def one_destination_higher(stage):
    for dest, source in TAKES:
        stage.take(dest, source, lands=(dest + 1, source))


@scene("offset", "Takes land one source lower than asked, 4 of 4")
def one_source_lower(stage):
    for dest, source in TAKES:
        stage.take(dest, source, lands=(dest, source - 1))


@scene("offset", "Takes land one destination and one source higher than asked, 4 of 4")
def both_higher(stage):
    for dest, source in TAKES:
        stage.take(dest, source, lands=(dest + 1, source + 1), then=3)


@scene("offset", "Takes land 16 destinations higher than asked, 2 of 3")
def a_block_higher(stage):
    stage.take(2, 3, lands=(18, 3))
    stage.take(40, 4)
    stage.take(5, 6, lands=(21, 6))


@scene(None)
def ganged_destinations(stage):
    for dest, source in TAKES:
        stage.take(2 * dest, source, lands=(2 * dest + 1, source), then=0)
        stage.update(2 * dest, source)
        stage.wait(0.3)


@scene("other_level", r"Takes .* come back on .*level.*, 4 of 4", needs="HAS_LEVELS")
def on_the_next_level(stage):
    for dest, source in TAKES:
        stage.take(dest, source, 0, lands=(dest, source, 1))


@scene(None, needs="HAS_LEVELS")
def audio_follows_video(stage):
    for dest, source in TAKES:
        stage.take(dest, source, 0, lands=(dest, source, 1), then=0)
        stage.update(dest, source, 0)
        stage.wait(0.3)


@scene("protected", "The take failed because dest 5.* is protected or locked")
def a_take_of_a_protected_destination(stage):
    stage.send("B", stage.says.protected(5, 1))
    for source in range(1, 40):
        stage.take(2, source, then=1)
    stage.send("A", stage.says.take(5, 4))
    stage.send("B", stage.says.refuse(5, 4) if hasattr(stage.says, "refuse") else stage.says.update(5, 1))
    stage.wait(5)
    stage.poll(2, 39)


@scene(None)
def the_holder_of_a_protect_takes(stage):
    stage.send("B", stage.says.protected(5, 1))
    stage.take(5, 4)


def come_back(stage, routes):
    stage.wait(8)
    stage.client = stage.connect()
    for route in routes:
        stage.poll(*route)


@scene("restart", "The router dropped its connections, and came back after 9 s with other routes", serial=False)
def a_reboot_that_resets_the_connection(stage):
    for route in TAKES[:3]:
        stage.take(*route)
    stage.close(stage.client, "B", RST | ACK)
    come_back(stage, [(1, 1), (2, 1), (5, 1)])


@scene(None, serial=False)
def a_dropped_connection_that_loses_no_route(stage):
    for route in TAKES[:3]:
        stage.take(*route)
    stage.close(stage.client, "B")
    come_back(stage, TAKES[:3])


@scene("restart", "The router fell silent, and came back after 2. s with other routes")
def a_reboot_in_silence(stage):
    for route in TAKES[:3]:
        stage.take(*route)
    for dest in range(10, 15):
        stage.send("A", stage.says.ask(dest))
        stage.wait(4)
    stage.poll(2, 1)
    stage.poll(5, 1)


@scene("restart", "The router says that it has restarted", needs="restarted")
def the_router_says_so(stage):
    stage.take(2, 3, then=10)
    for line, message in stage.says.restarted():
        stage.send(line, message)


def an_operator_at_a_panel(stage, chance, routes):
    """Beside a controller that takes every few seconds."""
    dest = chance.randint(1, 48)
    routes[dest] = chance.randint(1, 32)
    if chance.random() < 0.5:
        stage.take(dest, routes[dest], then=0)
    else:
        stage.update(dest, routes[dest])
    stage.wait(chance.expovariate(1 / 3))


def automation_that_switches_fast(stage, chance, routes):
    """In bursts on a few destinations, well ahead of the router's updates."""
    burst = [(chance.randint(1, 3), chance.randint(1, 4)) for _ in range(chance.randint(1, 12))]
    for route in burst:
        stage.send("A", stage.says.take(*route))
        stage.wait(0.02)
    for route in burst:
        stage.update(*route)
    stage.wait(chance.choice([0.04, 0.3, 30]))


def a_client_that_reconnects(stage, chance, routes):
    """It switches one destination back and forth, and an operator changes routes while it is away."""
    stage.take(1, 1 + stage.opened % 2, then=0.1)
    old = stage.client
    overlaps = chance.random() < 0.5
    if not overlaps:
        stage.close(old)
        routes.update({dest: chance.randint(1, 32) for dest in (2, 3)})
        stage.wait(chance.choice([0.5, 60]))
    stage.client = stage.connect()
    for route in routes.items():
        stage.poll(*route)
    if overlaps:
        stage.close(old)


def playable(name, serial=False):
    return [(title, play, cause, sentence) for title, (play, cause, sentence, needs, on_serial) in SCENES.items()
            if (not needs or hasattr(routers()[name], needs)) and (on_serial or not serial)]


class Causes(Test):
    def judge(self, rows, cause, sentence):
        self.assertEqual({word for row in rows for word in row["linetap.cause"]}, {cause} if cause else set())
        if cause:
            self.assertRegex("\n".join(text for row in rows for text in row["_ws.expert.message"]), sentence)
        else:
            self.assertEqual([row["_ws.expert.message"] for row in rows], [])

    def on_tcp(self, capture, *arguments):
        """The packets with a Warning, by the number of their router."""
        found = defaultdict(list)
        ports = [word for name in routers() if (port := registry.own(name, "PORT"))
                 for word in ("-d", f"tcp.port=={port},{name}")]
        fields = ["ip.addr", "linetap.cause", "_ws.expert.message"]
        path = capture.write(self.folder / "network.pcap")
        for row in packets(path, fields, "-Y", "linetap.fault", *ports, *arguments):
            high, low = re.search(r"127\.1\.(\d+)\.(\d+)", " ".join(row["ip.addr"])).groups()
            found[int(high) << 8 | int(low)].append(row)
        return found

    def test_each_scene_on_tcp(self):
        capture, played = Capture(), []
        for name in routers():
            for title, play, cause, sentence in playable(name):
                stage = Stage(capture, name)
                play(stage)
                played.append((name, title, stage.number, cause, sentence))
        found = self.on_tcp(capture)
        self.assertEqual(found, self.on_tcp(capture, "-2"))
        for name, title, number, cause, sentence in played:
            with self.subTest(name, scene=title):
                self.judge(found[number], cause, sentence)

    def test_each_scene_on_a_serial_link_and_in_what_the_trigger_keeps(self):
        captures, played = [], []
        for name in [name for name in routers() if name in registry.offered()]:
            for title, play, cause, sentence in playable(name, serial=True):
                for way in [], ["--trigger", "0"]:
                    stage = SerialStage(name)
                    stage.wait(1000 * len(played))
                    play(stage)
                    captures.append(self.convert("".join(stage.rows), "--protocol", name, "--baud", "38400", *way,
                                                 name=str(len(played))))
                    played.append((name, title, way, cause, sentence))
        found = defaultdict(list)
        for row in packets(joined(captures, self.folder), ["frame.time_epoch", "linetap.cause", "_ws.expert.message"],
                           "-Y", "linetap.fault"):
            found[int(float(row["frame.time_epoch"][0]) // 1000)].append(row)
        for number, (name, title, way, cause, sentence) in enumerate(played):
            with self.subTest(name, scene=title, way=way):
                self.judge(found[number], cause, sentence)

    def test_an_hour_of_each_healthy_habit(self):
        capture, played = Capture(), []
        for name in routers():
            for habit in an_operator_at_a_panel, automation_that_switches_fast, a_client_that_reconnects:
                stage, chance, routes = Stage(capture, name), random.Random(len(played)), {}
                end = capture.now + 3600
                while capture.now < end:
                    habit(stage, chance, routes)
                played.append((name, habit.__name__, stage.number))
        found = self.on_tcp(capture)
        for name, habit, number in played:
            with self.subTest(name, habit=habit):
                self.judge(found[number], None, "")
        self.assertLessEqual({"probel08", "probel02", "gvnative"}, set(routers()))


class Devices(Test):
    def test_two_at_one_address_are_two_and_one_that_reconnects_is_one(self):
        capture = Capture()
        stage = Stage(capture, "probel08")
        stage.connect()
        for _ in range(3):
            stage.take(2, 3)
            stage.close(stage.client)
            stage.client = stage.connect()
        health = tshark(capture.write(self.folder / "network.pcap"), "-qz", "linetap,health")
        self.assertEqual(re.findall(r"Controller [\d.]+(?: #\d+)?", health),
                         ["Controller 127.2.0.1", "Controller 127.2.0.1 #2"])

    def test_a_symptom_has_its_cause_once_that_is_known(self):
        capture = Capture()
        both_higher(Stage(capture, "probel02"))
        path = capture.write(self.folder / "network.pcap")
        self.assertEqual(values(path, "linetap.cause", "-Y", "probel02.no_reply"), ["offset"] * 2)


if __name__ == "__main__":
    unittest.main()
