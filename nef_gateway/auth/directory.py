"""Every AF as it is now, from the configuration file and the store. Reading it needs no I/O."""

import asyncio
import functools
import time
from collections.abc import Callable, Collection, Mapping
from typing import Literal, NamedTuple

import structlog
from joserfc.errors import JoseError

from nef_gateway.auth.records import Credential, Record
from nef_gateway.settings import afs
from nef_gateway.settings.afs import Af, ConfiguredAf
from nef_gateway.settings.values import PublicKey, Secret, public_key
from nef_gateway.spec.problem import Problem
from nef_gateway.store.af_records import AfRecords
from nef_gateway.store.deployment import Deployment
from nef_gateway.store.following import Follower

_public_key = functools.lru_cache(4096)(public_key)
_UNREADABLE = Record(suspended=True)

log = structlog.get_logger()


class Entry(NamedTuple):
    grants: Af
    source: Literal["file", "store"]
    record: Record
    credentials: Mapping[str, Credential]  # by the name that their tokens carry
    keys: Mapping[str, PublicKey]  # likewise

    def credential_for(self, secret: str) -> str | None:
        matching = (n for n, each in self.credentials.items() if each.digest.matches(secret))
        return next((name for name in matching if self.accepts(name)), None)

    def accepts(self, credential: str) -> bool:
        secret = self.credentials.get(credential)
        return secret.valid if secret else credential in self.keys


class Directory:
    """The file wins where both have an AF."""

    def __init__(
        self,
        records: AfRecords,
        deployment: Deployment,
        configured: Mapping[str, ConfiguredAf],
        passphrase: Secret | None,
    ) -> None:
        self.current: dict[str, Entry] = {}
        self.with_removed: dict[str, Entry] = {}
        self.watchers: list[Callable[[], None]] = []
        self.subjects: dict[tuple[str, str], str] = {}  # by outside issuer and its name for the AF
        self.follower = Follower(self.refresh)
        self._records = records
        self._deployment = deployment
        self._configured = configured
        self._passphrase = passphrase
        self._stored: dict[str, tuple[str, Record, Af | None]] = {}
        self._enrolled: set[str] = set()
        self._reading = asyncio.Lock()

    def has_several(self) -> bool:
        return len(self.current) > 1

    def configure(self, configured: Mapping[str, ConfiguredAf]) -> None:
        """Take the AFs of a file that was read again."""
        self._configured = configured
        self._compose()
        self.follower.stale.set()

    async def enrol(self) -> list[str]:
        """All AFs that were ever served."""
        served = await self._deployment.enrol(list(self.current))
        self._enrolled = set(served)
        return served

    async def refresh(self) -> None:
        async with self._reading:  # or an older reading could overtake a newer
            known, stored = self._stored, await self._records.read_all()
            self._stored = {
                af: known[af] if af in known and known[af][0] == text else self._parse(af, text)
                for af, text in stored.items()
            }
            self._compose()
        if not self._enrolled.issuperset(self.current):
            await self.enrol()

    async def change(self, af: str, record: Record, seen: Record | None) -> None:
        """`seen` is what `record_of` gave when the change was decided on."""
        old, found, _ = self._stored.get(af, ("", None, None))
        new = record.encode(self._passphrase)
        if found is not seen or not await self._records.replace(af, old, new):
            raise Problem(409, "CHANGED_MEANWHILE", "Someone else has just changed this AF. Retry.")
        await self.refresh()

    def is_unreadable(self, af: str) -> bool:
        return self.record_of(af) is _UNREADABLE

    def hides_stored(self, af: str) -> bool:
        """Whether the store has an AF that would be back if the file let go of this id."""
        record = self.record_of(af)
        return bool(
            af in self._configured and record and record.grants is not None and not record.removed
        )

    def record_of(self, af: str) -> Record | None:
        return self._stored[af][1] if af in self._stored else None

    def _parse(self, af: str, text: str) -> tuple[str, Record, Af | None]:
        try:
            record = Record.decode(text, self._passphrase)
            grants = None if record.grants is None else afs.from_json(record.grants)
        except (ValueError, KeyError, TypeError, JoseError, Problem) as error:
            log.error("cannot read an AF's record, so it is refused", af=af, error=str(error))
            return text, _UNREADABLE, None
        for until in (each.until for each in record.credentials if each.until and each.valid):
            asyncio.get_running_loop().call_later(until - time.time() + 0.01, self._tell_watchers)
        return text, record, grants

    def _compose(self) -> None:
        entries = {
            af: self._entry(af, grants, "store", record, record.credentials)
            for af, (_, record, grants) in self._stored.items()
            if grants
        }
        for af, grants in self._configured.items():
            record = Record(suspended=(self.record_of(af) or Record()).suspended)
            secrets = [Credential(grants.digest)] if grants.digest else []
            entries[af] = self._entry(af, grants, "file", record, secrets)
        self.with_removed = entries
        self.current = {af: entry for af, entry in entries.items() if not entry.record.removed}
        self.subjects = {
            (entry.grants.issuer, entry.grants.subject or af): af
            for af, entry in self.current.items()
            if entry.grants.issuer
        }
        self._tell_watchers()

    def _entry(
        self,
        af: str,
        grants: Af,
        source: Literal["file", "store"],
        record: Record,
        credentials: Collection[Credential],
    ) -> Entry:
        named = {self._deployment.mark(c.digest.sha256.hex(), af): c for c in credentials}
        keys = {self._deployment.mark(pem, af): _public_key(pem) for pem in grants.public_keys}
        return Entry(grants, source, record, named, keys)

    def _tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher()
