"""The XML parts of a zipped workbook, read in bounded memory."""

import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from robustfab_client.files.grids.grid import GridError

_MOST_BYTES = 400 * 2**20
# For the parts that are held in memory as trees.
_MOST_TREE_BYTES = 20 * 2**20
_MOST_PENDING_BYTES = 32 * 2**20
# Real sheets pack about tenfold.
_MOST_PACKING = 200


def check_size(entry: zipfile.ZipInfo, most_bytes: int = _MOST_BYTES) -> None:
    # zipfile gives no more than the size that is declared, so the declaration can be trusted.
    if entry.file_size > most_bytes:
        raise GridError(f"it unpacks to more than the limit of {most_bytes // 2**20} MB")
    if entry.file_size > max(_MOST_TREE_BYTES, _MOST_PACKING * entry.compress_size):
        raise GridError(f"it unpacks to more than {_MOST_PACKING} times its size")


def tree(archive: zipfile.ZipFile, name: str) -> Element:
    check_size(archive.getinfo(name), _MOST_TREE_BYTES)
    with archive.open(name) as part:
        return ElementTree.parse(part).getroot()


def stream(archive: zipfile.ZipFile, name: str, *paths: str) -> Iterator[tuple[Element, Element]]:
    """The elements at these paths with each of their children, which is then forgotten."""
    check_size(archive.getinfo(name))
    with archive.open(name) as part:
        yield from _children(part, paths)


def _children(part: IO[bytes], paths: tuple[str, ...]) -> Iterator[tuple[Element, Element]]:
    """Unlike iterparse, this does not return to Python for every element."""
    builder = TreeBuilder()
    document = builder.start("document", {})
    parser = XMLParser(target=builder)
    pending = 0
    while True:
        chunk = part.read(2**14)
        if b"<!DOCTYPE" in chunk and not len(document):
            raise ValueError("no workbook declares entities")
        if (pending := pending + len(chunk)) > _MOST_PENDING_BYTES:
            raise GridError(f"a row or text passes the limit of {pending // 2**20} MB")
        if chunk:
            parser.feed(chunk)
        else:
            parser.close()
        for parent in (found for path in paths for found in document.findall(path)):
            # Until the end, the last child may be unfinished.
            finished = parent[:-1] if chunk else parent[:]
            del parent[: len(finished)]
            pending = 0 if finished else pending
            for child in finished:
                yield parent, child
        if not chunk:
            return
