"""The registry of real surveys: where they are kept, and how they are fetched and checked."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pooch
import requests

from helmbook.basics.errors import DataUnavailableError, require_known
from helmbook.basics.resources import DATA

_GITHUB_FILES = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class Dataset:
    """One entry of `data/registry.toml`."""

    name: str
    file: str
    title: str
    repository: str
    commit: str
    path: str
    sha256: str
    licence: str
    citation: str
    columns: dict[str, str]

    @property
    def url(self) -> str:
        return f"{_GITHUB_FILES}/{self.repository}/{self.commit}/{quote(self.path)}"

    @property
    def local_path(self) -> Path:
        return folder() / self.file

    def is_intact(self) -> bool:
        return self.local_path.is_file() and pooch.file_hash(self.local_path) == self.sha256


def registry() -> dict[str, Dataset]:
    entries = tomllib.loads((DATA / "registry.toml").read_text(encoding="utf-8"))
    return {name: Dataset(name=name, **entry) for name, entry in entries.items()}


def lookup(name: str) -> Dataset:
    datasets = registry()
    require_known("data set", name, datasets)
    return datasets[name]


def folder() -> Path:
    """The folder named by `HELMBOOK_DATA`, or else the user's cache."""
    return (
        Path(os.environ.get("HELMBOOK_DATA") or pooch.os_cache("helmbook")).expanduser().resolve()
    )


def locate(name: str) -> Path:
    """The path of a real survey file, after checking its SHA-256. Never downloads."""
    dataset = lookup(name)
    if dataset.is_intact():
        return dataset.local_path
    state = (
        "is not the registered file (its SHA-256 differs)"
        if dataset.local_path.exists()
        else "is absent"
    )
    raise DataUnavailableError(
        f"{dataset.local_path} {state}. Run `helmbook fetch`, or set HELMBOOK_DATA to a folder "
        "that has the file."
    )


def absent(names: list[str]) -> list[str]:
    """Those data sets that are not on this computer. A damaged file raises instead."""
    missing = [name for name in names if not lookup(name).local_path.exists()]
    for name in set(names) - set(missing):
        locate(name)
    return missing


def fetch(name: str) -> Path:
    """Download a data set unless it is there. The file appears only whole and verified."""
    dataset = lookup(name)
    if dataset.is_intact():
        return dataset.local_path
    if dataset.local_path.exists():
        raise DataUnavailableError(
            f"{dataset.local_path} is not the registered file (its SHA-256 differs), and was left "
            "as it is. Move or delete it, then fetch again."
        )
    pooch.get_logger().setLevel("WARNING")
    failed = f"{dataset.file} was not saved"
    try:
        pooch.retrieve(
            dataset.url,
            known_hash=f"sha256:{dataset.sha256}",
            fname=dataset.file,
            path=folder(),
            downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
        )
    except requests.HTTPError as error:
        raise DataUnavailableError(f"{failed}: the server refused it ({error}).") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise DataUnavailableError(f"{failed}: the transfer broke off. Try again.") from error
    except requests.RequestException as error:
        raise DataUnavailableError(
            f"{failed}: no connection to {dataset.url}. Check the network, or save that file as "
            f"{dataset.local_path} by other means."
        ) from error
    except ValueError as error:
        raise DataUnavailableError(
            f"{failed}: what {dataset.url} sent does not have the registered SHA-256. "
            "Try again; a proxy or a sign-in page may have replaced it."
        ) from error
    except OSError as error:
        raise DataUnavailableError(
            f"{failed}: {folder()} cannot be written to. Set HELMBOOK_DATA to a folder that can."
        ) from error
    return dataset.local_path
