"""Stream elements out of XML files of any size, and write XML.

``ElementTree.iterparse`` would expand entities, and knows no Shift_JIS.
"""

import codecs
import copy
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat

from bridge import limits
from bridge.errors import InputError
from bridge.files.atomic import write_text
from bridge.files.encoding import marked_encoding
from bridge.files.spelling import quoted
from bridge.files.streams import open_binary

_BLOCK_BYTES = 1 << 15
_BYTES_PER_NODE = 100  # of memory, for an element or an attribute
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)[\"']")
_FORBIDDEN = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def iter_elements(path: Path | str, *tags: str) -> Iterator[Element]:
    """Yield each element with one of ``tags``, whole and at any depth, in bounded memory.

    Each child of the root comes after what is wanted within it, and is then let go. So the root
    itself, if asked for, comes last and without its children. The file may be gzipped, and may
    not declare entities.
    """
    wanted = frozenset(tags)
    for root, complete in _growing_root(path):
        count = len(root) if complete else max(len(root) - 1, 0)
        children = root[:count]
        del root[:count]
        for child in children:
            if len(child):
                yield from [e for e in child.iter() if e.tag in wanted and e is not child]
            if child.tag in wanted:
                yield child
        if complete and root.tag in wanted:
            yield root


def read_xml(path: Path | str) -> Element:
    """Return the root of a whole document, with the guards of ``iter_elements``."""
    return next(root for root, complete in _growing_root(path) if complete)


def sumo_time(text: str | None) -> float | None:
    """Return an attribute's seconds or ``[D:]HH:MM:SS``; None if it holds anything else."""
    from sumolib.miscutils import parseTime

    try:
        return float(parseTime(text))
    except (ValueError, TypeError):
        return None


def _growing_root(path: Path | str) -> Iterator[tuple[Element, bool]]:
    """Yield the root after each block of the file, and whether its last child is complete."""
    builder = TreeBuilder()
    document = builder.start("document", {})  # our handle on the root while it is being built
    parser = XMLParser(target=builder)
    held = nodes = 0  # characters, and elements and attributes, since any were let go
    untagged = 0

    def block_size() -> int:  # Expat scans an unfinished token again with each block.
        return max(_BLOCK_BYTES, held // 8)

    try:
        for block in _without_entities(_decoded_blocks(path, block_size), path):
            tags = block.count("<")
            held, nodes = held + len(block), nodes + tags + block.count("=")
            untagged = 0 if tags else untagged + len(block)
            limits.check(untagged, limits.DOCUMENT_BYTES, f"{path}: characters in one value")
            limits.check_memory(held + nodes * _BYTES_PER_NODE, path)
            with limits.in_memory(path):
                parser.feed(block)
            if len(document):
                children = len(document[0])
                yield document[0], False
                if len(document[0]) < children:
                    held = nodes = 0
    except (ElementTree.ParseError, expat.ExpatError) as error:
        raise _malformed(path, error) from None
    try:
        parser.close()
    except ElementTree.ParseError as error:
        cause = "the file is truncated" if len(document) else "the file holds no XML"
        raise InputError(f"{path}, line {error.position[0]}: {cause}") from None
    yield document[0], True


def _malformed(path: Path | str, error: ElementTree.ParseError | expat.ExpatError) -> InputError:
    line = error.lineno if isinstance(error, expat.ExpatError) else error.position[0]
    return InputError(
        f"{path}, line {line}: this is not valid XML: {expat.ErrorString(error.code)}"
    )


def _decoded_blocks(path: Path | str, size: Callable[[], int]) -> Iterator[str]:
    """Decode the file here, since expat knows no multi-byte encoding such as Shift_JIS."""
    with open_binary(path) as stream:
        block = stream.read(_BLOCK_BYTES)
        encoding = marked_encoding(block) or _declared_encoding(block, path)
        decoder = codecs.getincrementaldecoder(encoding)()
        line = 1
        try:
            text = decoder.decode(block).lstrip("\ufeff")
            while block:
                yield text
                line += text.count("\n")
                block = stream.read(size())
                text = decoder.decode(block)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].count(b"\n")
            raise InputError(
                f"{path}, line {line}: the text is not valid {encoding.upper()}; "
                "save it as UTF-8, or name its encoding in the <?xml ...?> line"
            ) from None


def _declared_encoding(start: bytes, path: Path | str) -> str:
    declared = _DECLARED.match(start)
    name = declared[1].decode().lower() if declared else "utf-8"
    if name.startswith(("utf-16", "utf-32")):
        return "utf-8"  # the declaration was readable as ASCII, so it is wrong
    if re.fullmatch(r"shift.?jis|(x-)?sjis|windows-31j", name):
        return "cp932"  # what Windows means by the name: a superset
    try:
        "".encode(name)
    except (LookupError, UnicodeError):
        raise InputError(f"{path}, line 1: unknown encoding {name!r}; save it as UTF-8") from None
    return name


def _without_entities(blocks: Iterator[str], path: Path | str) -> Iterator[str]:
    """Pass blocks on, having checked those up to the root's start for entity declarations.

    That is the only place for them, so the rest of the file goes at the C parser's full speed.
    """
    guard = expat.ParserCreate()
    started: list[str] = []

    def refuse(name: str, *_: object) -> None:
        raise InputError(
            f"{path}, line {guard.CurrentLineNumber}: it declares the entity {quoted(name)}, "
            "and XML entities are not accepted"
        )

    guard.EntityDeclHandler = refuse
    guard.StartElementHandler = lambda name, _: started.append(name)
    if hasattr(guard, "SetReparseDeferralEnabled"):
        guard.SetReparseDeferralEnabled(False)  # or it could lag behind the parser that it guards
    for block in blocks:
        if not started:
            guard.Parse(block)
        yield block


def write_xml(element: Element, path: Path | str) -> None:
    """Write an element atomically as indented UTF-8, refusing characters that XML cannot hold."""
    element = copy.deepcopy(element)
    for node in element.iter():
        for text in (node.text, node.tail, *node.attrib.values()):
            if text and (bad := _FORBIDDEN.search(text)):
                raise InputError(
                    f"{path}: XML cannot hold the character U+{ord(bad[0]):04X} in {quoted(text)}"
                )
    ElementTree.indent(element, space="    ")
    body = ElementTree.tostring(element, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n')
