"""Real servers from Debian's packages, and the real router, as processes on loopback."""

import asyncio
import glob
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

import psycopg

from router.exercise.world import free_port


def find(program):
    return shutil.which(
        program, path=f"{os.environ['PATH']}:/usr/sbin:{':'.join(glob.glob('/usr/lib/postgresql/*/bin'))}"
    )


def wait_for_port(port, seconds=20):
    deadline = time.monotonic() + seconds
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port), 1).close()
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)


async def until(done, seconds=30, every=0.05):
    """The limit is only so that a failure ends; nothing is being timed."""
    deadline = time.monotonic() + seconds
    while not (result := done()):
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(every)
    return result


class Postgres:
    def __init__(self, durable=False, within=None):
        self.folder, self.port, self._durable, self._names = tempfile.mkdtemp(dir=within), free_port(), durable, count()
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run("initdb", "--auth=trust", "--username=router", "--encoding=UTF8", "--locale=C", "--no-sync")
        self.start()

    def _run(self, program, *arguments):
        command = [find(program), "-D", self.folder, *arguments]
        subprocess.run(command, check=True, user=self._user, cwd=self.folder, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} {'' if self._durable else '-F'}"
        self._run("pg_ctl", "-w", "-l", f"{self.folder}/log", "-o", options, "start")

    def stop(self):
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def new_database(self):
        name, server = f"site{next(self._names)}", f"postgresql://router@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


def router(*arguments, check=True, **options):
    done = subprocess.run(
        [sys.executable, "-m", "router", *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert not check or done.returncode == 0, done.stderr
    return done


class Running:
    """`router run` as a process."""

    def __init__(self, site, *arguments, **environment):
        self.site, self._arguments, self.environment = Path(site), arguments, environment
        self.port = free_port()
        self._log = Path(tempfile.mkstemp(suffix=".log")[1])
        self.start()

    def start(self):
        command = [sys.executable, "-m", "router", "run", "--site", self.site, *self._arguments]
        environment = os.environ | {"ROUTER_LISTEN": f"127.0.0.1:{self.port}"} | self.environment
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)

    @property
    def log(self):
        return self._log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    async def stop(self):
        self.process.send_signal(signal.SIGTERM)
        await until(lambda: self.process.poll() is not None)
        return self.process.returncode

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.kill()
        log = self.log
        self._log.unlink()
        if failure:
            print(log[-4000:])
        # The router carries on past a fault of its own, so nothing else would show one.
        assert failure or "Traceback" not in log, log[max(log.find("Traceback") - 200, 0) :][:4000]
