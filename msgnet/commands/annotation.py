"""The ``annotation`` command."""

from pathlib import Path

from msgnet.basics.messages import log
from msgnet.basics.organisms import GO_PACKAGE, require_package
from msgnet.commands.signature import public
from msgnet.io.annotation.cache import cached_path, download_packages
from msgnet.options.selection import DownloadOptions


@public
def download_annotation(organism: str, *, options: DownloadOptions) -> Path:
    """Download an organism's gene names and GO terms into the cache, for ``annotation=organism``.

    Parameters
    ----------
    organism : str
        Such as "human" or "mouse".

    Returns
    -------
    Path
        The organism's database.
    """
    package = require_package(organism)
    wanted = [
        name for name in (package, GO_PACKAGE) if options.refresh or not cached_path(name).exists()
    ]
    if wanted:
        download_packages(wanted, options.base_url)
    log.info(
        "The annotation is ready, and needs no network. Add: --annotation %s",
        organism.lower().replace(" ", "_"),
    )
    return cached_path(package)
