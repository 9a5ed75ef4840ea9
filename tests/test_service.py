"""A feed, a trainer, a server, a sender and a receiver run on loopback, and each is killed."""

import json
import multiprocessing
import os
import random
import shutil
import sys
import threading
from contextlib import ExitStack

from services import Receiver, RedisServer, ask, eventually, free_port, metrics_at, status_of

from catvi_stream import cli

VARIABLES = {
    "CATVI_WEBHOOK_SECRET": Receiver.SECRET,
    "CATVI_RETRY_SECONDS": "2",
    "no_proxy": "127.0.0.1",
}


def catvi(*arguments):
    os.environ.update(VARIABLES)
    sys.exit(cli.main(list(map(str, arguments))))


def receive(port, folder):
    """Logs each message that is well signed. While "hold" is there, it takes none and hangs."""

    def keep(attempt):
        if (folder / "hold").exists():
            (folder / "hold").rename(folder / "held")
            threading.Event().wait()
        with open(folder / "received.jsonl", "a") as log:
            log.write(json.dumps([attempt.headers["webhook-id"], attempt.message["data"]]) + "\n")

    receiver = Receiver(port)
    receiver.keep = keep
    receiver.serve_forever()


class Part:
    """A process that can be killed, and started again."""

    def __init__(self, function, *arguments):
        self._processes = multiprocessing.get_context("forkserver")
        self._processes.set_forkserver_preload(
            ["catvi_stream.cli.commands", "catvi_stream.server.running", "pytest", "redis"]
        )
        self._how = {"target": function, "args": arguments}

    def __enter__(self):
        self.process = self._processes.Process(**self._how)
        self.process.start()
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.join()

    def kill(self):
        assert self.process.is_alive()
        self.__exit__()

    def stop(self):
        self.process.terminate()
        self.process.join(60)
        return self.process.exitcode


def test_every_event_is_delivered_whichever_part_is_killed(trained_store, store, tmp_path):
    def publish():
        """Adds a new subject to the feed, which must raise an event."""
        words = [f"zo{'bcdfghklmn'[len(published) // 40]}a{letter}o" for letter in "bcdfghklmn"]
        texts = [" ".join(chance.choices(words, k=8)) for _ in range(40)]
        published.extend(texts)
        feed.add("feed", ({"text": text} for text in texts))

    def received():
        return list(map(json.loads, log.read_text().split("\n")[:-1]))

    def all_is_delivered():
        if status_of(port, "/healthz?needs_trainer=true") != 200:
            return False
        if ask(port, "/healthz").json["documents"] != 900 + len(published):
            return False
        events = ask(port, "/api/events").json
        return list(dict(received()).values()) == events and events

    shutil.copytree(trained_store, store)
    (log := tmp_path / "received.jsonl").touch()
    port, hook_port, published, chance = free_port(), free_port(), [], random.Random(0)
    with ExitStack() as stack:
        feed = stack.enter_context(RedisServer(tmp_path))
        url, hook = feed.url("feed"), f"http://127.0.0.1:{hook_port}/"
        trainer, server, sender, receiver = (
            stack.enter_context(Part(*each))
            for each in (
                (catvi, "train", url, "--store", store, "--follow", "--flush-after", 0.1),
                (catvi, "serve", store, "--port", port),
                (catvi, "events", store, "--themes", "--follow", "--webhook", hook),
                (receive, hook_port, tmp_path),
            )
        )
        publish()
        n_events = len(eventually(all_is_delivered))

        for victim in (feed, trainer, server, sender, receiver):
            if victim in (sender, receiver):  # these die with a message between them
                (tmp_path / "hold").touch()
            publish()
            eventually(lambda: not (tmp_path / "hold").exists())
            victim.kill()
            if victim is trainer:
                assert ask(port, "/healthz").json["status"] == "the trainer was killed"
                assert metrics_at(port)["catvi_trainer_up"] == 0
            if victim is receiver:  # which holds nobody up
                publish()
                eventually(lambda: ask(port, "/healthz").json["documents"] == 900 + len(published))
            victim.__enter__()
            n_before, n_events = n_events, len(eventually(all_is_delivered))
            assert n_events > n_before

        numbers = [event["sequence"] for _, event in received()]
        assert (numbers, set(numbers)) == (sorted(numbers), set(range(1, n_events + 1)))
        assert trainer.stop() == sender.stop() == 0
        assert ask(port, "/healthz").json["trainer"]["state"] == "stopped"
        assert server.stop() == 0
