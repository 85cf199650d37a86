"""Running the service: its file, its socket, its background work, and its end."""

import asyncio
import gc
import ipaddress
import logging
import os
import shlex
import socket
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, nullcontext
from types import FrameType

import uvicorn

from moderation.policies.ahead import described_rules
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import ModerationError
from moderation.service.copies.finding import CopyFinder
from moderation.service.demo import DemoStream
from moderation.service.export import WITHOUT_AUDITS
from moderation.service.http.adapters.adapter import Adapter, Service
from moderation.service.http.adapters.coral import Coral
from moderation.service.http.adapters.openai import OpenAi
from moderation.service.http.adapters.perspective import Perspective
from moderation.service.http.routes import application
from moderation.service.http.tokens import tokens_for
from moderation.service.options import ServeOptions
from moderation.service.starting import Options, start
from moderation.service.storage.committing import Committer
from moderation.service.storage.database import alone_on, for_serving
from moderation.service.storage.disk import Disk
from moderation.service.storage.housekeeping import Housekeeper
from moderation.service.storage.journal import Journal

_STOP_SECONDS, _IDLE_SECONDS = 5, 75
_ADAPTERS: dict[str, type[Adapter]] = {"perspective": Perspective, "openai": OpenAi, "coral": Coral}


def serve(given: ServeOptions) -> None:
    options = Options(given)
    with ExitStack() as stack:
        stack.enter_context(alone_on(options.db, "Stop it first, or give another --db."))
        listener, disk = stack.enter_context(listening(options.host, options.port)), Disk(options.db)
        with disk.reserve_spent() if disk.is_low() else nullcontext():
            journal = Journal(
                stack.enter_context(for_serving(options.db)), options.db, options.users_class, options.mode
            )
            tokens = tokens_for(options.db, any(_ADAPTERS[name].takes_a_key for name in options.speak))
            stream = DemoStream() if options.demo else None
            scorer = start(journal, options, stream, stack)
        committer, housekeeper = Committer(journal, disk), Housekeeper(journal, disk)

        @asynccontextmanager
        async def lifespan(app: object) -> AsyncIterator[None]:
            tasks = [asyncio.create_task(housekeeper.work(committer))]
            tasks += [asyncio.create_task(stream.feed(committer))] if stream else []
            yield
            for task in tasks:
                task.cancel()
            await committer.close()
            stack.close()  # Uvicorn now raises the signal again, which ends the process at once.

        finder = None if journal.desk.spec.users_class else CopyFinder(journal)
        adapters = [_ADAPTERS[name](Service(committer, scorer, finder, options)) for name in options.speak if scorer]
        app = application(committer, scorer, finder, tokens, lifespan, adapters)
        for adapter in adapters:
            notice(adapter.introduction())
        _announce(journal, options, listener)
        run(app, listener)


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A second Ctrl-C would make uvicorn leave out the last snapshot. The stop is short anyway."""
        if self.should_exit:
            notice(f"The server is stopping. It waits up to {_STOP_SECONDS} seconds for the open requests.")
        else:
            super().handle_exit(sig, frame)


def run(app: object, listener: socket.socket) -> None:
    """Serve until a signal comes. No request is logged, since a path may hold a comment's id."""
    config = uvicorn.Config(
        app, log_level="error", access_log=False, server_header=False, proxy_headers=False, ws="none",  # type: ignore[arg-type]
        timeout_keep_alive=_IDLE_SECONDS, timeout_graceful_shutdown=_STOP_SECONDS,
    )  # fmt: skip
    logging.getLogger("uvicorn.error").addFilter(_in_our_words)
    gc.freeze()  # Or each full collection would walk the libraries' objects while requests wait.
    _Server(config).run([listener])


def _in_our_words(record: logging.LogRecord) -> bool:
    if cut_off := "graceful shutdown" in str(record.msg):
        notice(f"Some requests were still open after {_STOP_SECONDS} seconds, and were told to try again.")
    return not cut_off


def listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = f"Cannot listen on {host}, port {port}: {str(getattr(error, 'strerror', error)).partition(' (')[0]}."
        raise ModerationError(f"{cause} Give another --port or --host.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _announce(journal: Journal, options: Options, listener: socket.socket) -> None:
    desk, (host, port, *_) = journal.desk, listener.getsockname()
    comments = counted(desk.counts.submitted, "synthetic comment" if options.demo else "comment")
    notice(f"{options.db}: {desk.spec.name} has decided on {comments}, with {len(desk.waiting):,} waiting for review.")
    if not (desk.queue_settings.audit_rate or desk.counts.submitted or desk.spec.users_class):
        notice(WITHOUT_AUDITS)
    if rules := desk.queue_settings.always_review:
        cost = f"That has been {counted(desk.counts.required, 'comment')} so far, and they go before all others."
        notice(f"A person reviews each comment with {described_rules(rules)}. {cost}")
    if options.shadow:
        notice("In shadow mode, the platform is told to keep everything. The overview shows what the AI would do.")
    if os.name != "nt" and options.db.stat().st_mode & 0o007:
        warn(f"other users can read {options.db}, which holds texts. Run: chmod 600 {shlex.quote(str(options.db))}*")
    if not ipaddress.ip_address(host).is_loopback:
        warn("tokens and texts travel unencrypted. Put a proxy with TLS in front of this address.")
    notice(f"Serving at http://{f'[{host}]' if ':' in host else host}:{port}/, which is also the reviewers' page.")
