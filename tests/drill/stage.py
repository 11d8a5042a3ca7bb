"""The processes: two gateways, the sandbox, a store under Sentinel, and the AFs' receiver."""

import asyncio
import random
import signal
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass

import aiohttp
import yaml

from tests.support.contract import NORTHBOUND
from tests.support.processes import COMMAND
from tests.support.receiver import Receiver, run_receiver
from tests.support.topologies import Sentinels
from tests.support.valkey import free_port
from tests.support.waiting import eventually

AFS = ("alpha", "beta", "gamma")
SECRET = "drill"
SUBSCRIBERS = 5000
# A gateway whose recovery never finds anything to do. The product has no such switch.
_WITHOUT_RECOVERY = """
from nef_gateway.cli import main
from nef_gateway.store import agenda, writes
async def nothing(*_): return agenda.Due([], -1)
writes.Writes.claim = nothing
main()
"""


def subscriber(number):
    return f"msisdn-4917{number:08}", f"imsi-00101{number:010}"


class Process:
    def __init__(self, http, command, log, probe):
        self._http = http
        self._command = command
        self._log = log
        self._probe = probe

    async def start(self):
        """A gateway that cannot reach its store ends, and is started again as systemd would."""

        async def up():
            if self.process.poll() is not None:
                self._launch()
            with suppress(aiohttp.ClientError, TimeoutError):
                async with self._http.get(self._probe) as response:
                    return response.status == 200

        self._launch()
        await eventually(up, patience=120, interval=0.1)

    def _launch(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log)

    def kill(self):
        self.process.kill()
        self.process.wait()

    async def pause(self, seconds):
        self.process.send_signal(signal.SIGSTOP)
        await asyncio.sleep(seconds)
        self.process.send_signal(signal.SIGCONT)


@dataclass
class Stage:
    http: aiohttp.ClientSession
    store: Sentinels
    core: str
    receiver: Receiver
    gateways: list
    northbound: list
    callbacks: list


def _configuration(store, core, timing, ports):
    grants = {
        "client_secret": SECRET,
        "apis": list(NORTHBOUND),
        "parameters": ["v2x", "prose", "a2x"],
        "targets": {"gpsis": ["*"], "groups": ["*"]},
        "slices": [{"dnn": "plain", "snssai": {"sst": 1}}],
        "app_ids": ["*"],
        "services": {
            name: {"dnn": name, "snssai": {"sst": 1}, "udm_authorization": name == "authorized"}
            for name in ("plain", "authorized")
        },
    }
    configuration = {name: {"listen": f"127.0.0.1:{port}"} for name, port in ports.items()}
    configuration["northbound"]["api_root"] = "https://nef.example"
    return configuration | {
        "store": {"sentinel": store.settings["sentinel"], "wait": {"replicas": 1, "aof": True}},
        "core": {"udm": {"url": core}, "udr": {"url": core}, **timing.get("core", {})},
        "notifications": {
            "allow_networks": ["127.0.0.1/32"],
            "retry_delays": [0.2] * 50,
            **timing.get("notifications", {}),
        },
        "afs": dict.fromkeys(AFS, grants),
    }


@asynccontextmanager
async def set_up(folder, timing, recovery, seed):
    async with AsyncExitStack() as stack:
        http = aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(5))
        await stack.enter_async_context(http)
        store = stack.enter_context(Sentinels(folder))
        receiver, chance = await stack.enter_async_context(run_receiver()), random.Random(seed)

        async def flaky(request):
            return 500 if chance.random() < 0.1 else 204

        async def launch(name, command, probe):
            process = Process(http, command, folder / f"{name}.log", probe)
            stack.callback(process.kill)
            await process.start()
            return process

        receiver.otherwise = flaky
        subscribers, address = folder / "subscribers.yaml", f"127.0.0.1:{free_port()}"
        subscribers.write_text(yaml.safe_dump({"gpsis": dict(map(subscriber, range(SUBSCRIBERS)))}))
        sandbox = [*COMMAND, "sandbox", "--listen", address, "--subscribers", subscribers]
        stage = Stage(http, store, f"http://{address}", receiver, [], [], [])
        await launch("sandbox", sandbox, f"{stage.core}/sandbox/v1/state")
        await store.healthy()

        command = COMMAND if recovery else (sys.executable, "-c", _WITHOUT_RECOVERY)
        for name in ("first", "second"):
            ports = {listener: free_port() for listener in ("northbound", "callbacks", "admin")}
            path = folder / f"{name}.yaml"
            path.write_text(yaml.safe_dump(_configuration(store, stage.core, timing, ports)))
            urls = {listener: f"http://127.0.0.1:{port}" for listener, port in ports.items()}
            serve = [*command, "serve", "--config", path]
            stage.gateways.append(await launch(name, serve, f"{urls['admin']}/readyz"))
            stage.northbound.append(urls["northbound"])
            stage.callbacks.append(urls["callbacks"])
        yield stage
