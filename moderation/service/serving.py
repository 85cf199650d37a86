"""Running the service: the lock on its file, its socket, its housekeeping, and its end."""

import asyncio
import gc
import ipaddress
import socket
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, closing, contextmanager
from pathlib import Path

import uvicorn
from filelock import FileLock, Timeout

from moderation.runtime.console import counted, notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder
from moderation.service.demo import DemoStream
from moderation.service.export import WITHOUT_AUDITS
from moderation.service.http.routes import application
from moderation.service.http.tokens import tokens_for
from moderation.service.options import ServeOptions
from moderation.service.starting import Options, start
from moderation.service.storage.committing import Committer
from moderation.service.storage.database import fact, for_serving
from moderation.service.storage.journal import Journal
from moderation.service.storage.rows import delete_texts

_SWEEP_SECONDS, _STOP_SECONDS, _IDLE_SECONDS = 1, 10, 75


def serve(given: ServeOptions) -> None:
    options = Options(given)
    with ExitStack() as stack:
        stack.enter_context(_alone_on(options.db))
        listener = stack.enter_context(listening(options.host, options.port))
        journal = Journal(stack.enter_context(for_serving(options.db)), options.db, options.users_class)
        tokens, stream = tokens_for(options.db), DemoStream() if options.demo else None
        if scorer := start(journal, options, stream):
            stack.enter_context(closing(scorer))
        committer, keep_seconds = Committer(journal), fact(journal.connection, "settings").get("keep_text_seconds")

        @asynccontextmanager
        async def lifespan(app: object) -> AsyncIterator[None]:
            tasks = [asyncio.create_task(_sweep(committer, journal, keep_seconds))]
            tasks += [asyncio.create_task(stream.feed(committer))] if stream else []
            yield
            for task in tasks:
                task.cancel()
            await committer.close()
            stack.close()  # Uvicorn now raises the signal again, which ends the process at once.

        app = application(committer, scorer, tokens, lifespan)
        _announce(journal, options, listener)
        run(app, listener)


def run(app: object, listener: socket.socket) -> None:
    """Serve until a signal comes. No request is logged, since a path may hold a comment's id."""
    config = uvicorn.Config(
        app, log_level="error", access_log=False, server_header=False, proxy_headers=False, ws="none",  # type: ignore[arg-type]
        timeout_keep_alive=_IDLE_SECONDS, timeout_graceful_shutdown=_STOP_SECONDS,
    )  # fmt: skip
    gc.freeze()  # Or each full collection would walk the libraries' objects while requests wait.
    uvicorn.Server(config).run([listener])


def listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = f"Cannot listen on {host}, port {port}: {str(getattr(error, 'strerror', error)).partition(' (')[0]}."
        raise ModerationError(f"{cause} Give another --port or --host.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _alone_on(database: Path) -> Iterator[None]:
    """Hold the lock that keeps other servers off the file. The system frees it however the process ends."""
    make_folder(database.parent)
    try:
        held = FileLock(f"{database.resolve()}.lock").acquire(timeout=0)
    except Timeout:
        raise ModerationError(f"Another server is using {database}. Stop it first, or give another --db.") from None
    with held:
        yield


async def _sweep(committer: Committer, journal: Journal, keep_seconds: float | None) -> None:
    while True:
        if not (keep_seconds and await committer.chore(delete_texts, journal.connection, time.time() - keep_seconds)):
            await committer.chore(journal.wipe)
            await asyncio.sleep(_SWEEP_SECONDS)


def _announce(journal: Journal, options: Options, listener: socket.socket) -> None:
    desk, (host, port, *_) = journal.desk, listener.getsockname()
    comments = counted(desk.counts.submitted, "synthetic comment" if options.demo else "comment")
    notice(f"{options.db}: {desk.spec.name} has decided on {comments}, with {len(desk.waiting):,} waiting for review.")
    if not (desk.queue_settings.audit_rate or desk.counts.submitted or desk.spec.users_class):
        notice(WITHOUT_AUDITS)
    if not ipaddress.ip_address(host).is_loopback:
        warn("tokens and texts travel unencrypted. Put a proxy with TLS in front of this address.")
    notice(f"Serving at http://{f'[{host}]' if ':' in host else host}:{port}/, which is also the reviewers' page.")
