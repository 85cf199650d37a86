"""The download stage: see that a dataset's raw files are in the data folder, and never overwrite one."""

import hashlib
import io
import tempfile
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

import pyarrow.csv

from moderation.datasets.catalogue import (
    BY_HAND,
    DatasetName,
    RawFile,
    files_of,
    receipt_file,
    record_source,
    source_of,
)
from moderation.datasets.kaggle_source import USE_KAGGLE, USE_MIRROR, NoCredentialsError, fetch_from_kaggle
from moderation.datasets.settings import DatasetSettings, DownloadSettings
from moderation.reading import UTF8, InputTable, parse_table, unpack
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, replacing, sha256
from moderation.runtime.transfer import TransferError, fetch, hub_endpoint, with_retries


def download(
    dataset: DatasetName, folder: Path, datasets: DatasetSettings, settings: DownloadSettings, other: Path | None = None
) -> None:
    """`other` is a second data folder, whose files are copied rather than fetched. It is only read."""
    make_folder(folder)
    receipt = receipt_file(folder, dataset)
    for file in files_of(dataset, datasets):
        target, found = folder / file.name, _find(file, folder) or (other and _find(file, other))
        if found:
            content, table = _validated(file, found)
            is_plain = found.name == file.name and found.parent in (folder, other)
            source = source_of(receipt_file(found.parent, dataset), file.name, table.sha256) if is_plain else BY_HAND
            notice(f"Using {found} as it is ({source}).")
            if len(table) != file.rows:
                warn(f"{found} has {len(table):,} rows, and the whole file has {file.rows:,}.")
        else:
            content, source = _fetch(file, folder, settings)
            notice(f"Saved {target} ({source}).")
        record_source(receipt, file.name, source, hashlib.sha256(content).hexdigest())
        if found != target:
            with replacing(target) as staged:
                staged.write_bytes(content)


def _find(file: RawFile, folder: Path) -> Path | None:
    """Find the file under a name that a browser, the kaggle command or an unzipped bundle would have given it."""
    names = [file.name, f"{file.name}.zip", f"{file.name}.gz", PurePosixPath(file.mirror).name]
    places = [parent / name for parent in (folder, folder / file.competition) for name in names]
    return next((path for path in [*places, folder / f"{file.competition}.zip"] if path.is_file()), None)


def _validated(file: RawFile, path: Path) -> tuple[bytes, InputTable]:
    """Return the bytes to keep under the file's .csv name, and its table."""
    content = unpack(path, file.name)
    table = parse_table(content, path, [file.key_column], UTF8, text_matters=True)
    file.check_columns(table)
    if table.lines is None and path.name != file.name:
        as_csv = io.BytesIO()
        pyarrow.csv.write_csv(table.cells, as_csv)
        content = as_csv.getvalue()
    return content, table


def _fetch(file: RawFile, folder: Path, settings: DownloadSettings) -> tuple[bytes, str]:
    if settings.source != "mirror":
        try:
            return _fetch_whole("kaggle", file, folder, settings), "from Kaggle"
        except NoCredentialsError:
            if settings.source == "kaggle":
                raise
            notice(f"No Kaggle credentials were found, so {file.name} comes from a public mirror: {file.mirror}")
    return _fetch_whole("mirror", file, folder, settings), "from a public mirror"


def _fetch_whole(source: str, file: RawFile, folder: Path, settings: DownloadSettings) -> bytes:
    """Fetch the file from one source and return its bytes. Refuse it unless it has all its columns and rows."""
    fetcher, host, other_source = {
        "kaggle": (fetch_from_kaggle, "Kaggle", USE_MIRROR),
        "mirror": (fetch_from_mirror, mirror_host(), USE_KAGGLE),
    }[source]
    otherwise = f"You can put {file.name} into {folder} by hand: see data/README.md. {other_source}"
    with tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as staging:
        try:
            path = with_retries(lambda: fetcher(file, Path(staging), settings.timeout_seconds), settings.attempts)
        except TransferError as error:
            raise error.explain(file.name, host, otherwise) from None
        try:
            content, table = _validated(file, path)
            if len(table) != file.rows:
                raise ModerationError(f"{path}: {len(table):,} rows where {file.rows:,} are expected (file_rows).")
        except ModerationError as error:
            fault = str(error).removeprefix(str(path)).lstrip(":, ")
            message = f"{file.name} from {host} is cut short or is another file, and was not kept: {fault}"
            raise ModerationError(f"{message} Run again. {otherwise}") from None
    return content


def mirror_host() -> str:
    return f"the mirror at {urlsplit(hub_endpoint()).hostname}"


def fetch_from_mirror(file: RawFile, staging: Path, timeout: float) -> Path:
    path = fetch(f"{hub_endpoint()}/{file.mirror}", staging / PurePosixPath(file.mirror).name, timeout, file.name)
    if (seen := sha256(path)) != file.mirror_sha256:
        warn(f"the mirror's {file.name} has SHA-256 {seen}; others report {file.mirror_sha256}.")
    return path
