"""A bank of three processes that pay each other and take Chandy-Lamport snapshots.

The processes move in steps, and a message arrives one step after it is sent. So a seed always gives the same run.
"""

from __future__ import annotations

import argparse
import logging
import random
from multiprocessing import Process, Queue
from pathlib import Path

NAMES = ["north", "east", "west"]
STEPS = 12
SNAPSHOT_AT = {3: 1, 7: 2}
BUGS = {
    "late": "a branch takes the next payment before it saves its state",
    "channel": "a branch closes its channels without waiting for their markers",
    "balance": "a branch saves the balance that it had when the step began",
}

# A kind, which is "transfer" or "marker", then a number, then an amount.
Message = tuple[str, int, int]
Links = dict[tuple[str, str], "Queue[list[Message]]"]


class Branch:
    def __init__(self, name: str, bug: str | None, seed: int) -> None:
        self.name = name
        self.bug = bug if name == "east" else None
        self.log = logging.getLogger(name)
        self.random = random.Random(f"{seed} {name}")
        self.peers = [peer for peer in NAMES if peer != name]
        self.balance = self.opening_balance = 500
        self.last_id = 100 * (NAMES.index(name) + 1)
        self.outbox: dict[str, list[Message]] = {peer: [] for peer in self.peers}
        # For each snapshot, the channels that are still open and the transfers that came on them.
        self.recording: dict[int, dict[str, list[int]]] = {}
        self.unsaved: int | None = None

    def pay(self, peer: str) -> None:
        amount = 1 + int(30 * self.random.random())
        self.last_id += 1
        self.balance -= amount
        self.log.info("sent transfer %d to %s, amount %d", self.last_id, peer, amount)
        self.outbox[peer].append(("transfer", self.last_id, amount))

    def on_transfer(self, peer: str, number: int, amount: int) -> None:
        self.balance += amount
        self.log.info("received transfer %d from %s, amount %d", number, peer, amount)
        for channels in self.recording.values():
            if peer in channels:
                channels[peer].append(number)
        if self.unsaved is not None:
            self.save(self.unsaved)

    def on_marker(self, peer: str, snapshot: int) -> None:
        self.log.info("received marker %d from %s", snapshot, peer)
        if snapshot not in self.recording:
            self.begin(snapshot)
        for each in self.peers if self.bug == "channel" else [peer]:
            if each in self.recording[snapshot]:
                transfers = self.recording[snapshot].pop(each)
                self.log.info("snapshot %d: channel from %s holds %s", snapshot, each, transfers)

    def begin(self, snapshot: int) -> None:
        self.recording[snapshot] = {peer: [] for peer in self.peers}
        if self.bug == "late":
            self.unsaved = snapshot
        else:
            self.save(snapshot)
        for peer in self.peers:
            self.log.info("sent marker %d to %s", snapshot, peer)
            self.outbox[peer].append(("marker", snapshot, 0))

    def save(self, snapshot: int) -> None:
        self.unsaved = None
        balance = self.opening_balance if self.bug == "balance" else self.balance
        self.log.info("snapshot %d: saved balance %d", snapshot, balance)

    def run(self, links: Links) -> None:
        self.log.info("open with balance %d", self.balance)
        for step in range(STEPS):
            self.opening_balance = self.balance
            for peer in self.peers:
                if step < STEPS - 1:
                    self.pay(peer)
                if self.name == "north" and peer == "east" and step in SNAPSHOT_AT:
                    self.begin(SNAPSHOT_AT[step])
                    self.pay(peer)
                for kind, number, amount in links[peer, self.name].get() if step > 0 else []:
                    if kind == "marker":
                        self.on_marker(peer, number)
                    else:
                        self.on_transfer(peer, number, amount)
            for peer in self.peers:
                links[self.name, peer].put(self.outbox[peer])
                self.outbox[peer] = []


def branch(name: str, links: Links, folder: Path, bug: str | None, seed: int) -> None:
    logging.basicConfig(
        filename=folder / f"{name}.log",
        filemode="w",
        format="%(asctime)s %(levelname)s %(name)s: %(message)s",
        level=logging.INFO,
    )
    Branch(name, bug, seed).run(links)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write the logs")
    parser.add_argument("--bug", choices=BUGS, help="; ".join(f"{name}: {what}" for name, what in BUGS.items()))
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    links: Links = {(a, b): Queue() for a in NAMES for b in NAMES if a != b}
    processes = [Process(target=branch, args=(name, links, args.folder, args.bug, args.seed)) for name in NAMES]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    raise SystemExit(any(process.exitcode for process in processes))


if __name__ == "__main__":
    main()
