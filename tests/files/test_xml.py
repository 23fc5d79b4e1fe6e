import gzip
import tracemalloc
from xml.etree.ElementTree import Element

import pytest

from bridge.errors import InputError
from bridge.files.xml import iter_elements, read_xml, write_xml


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.xml"


def test_elements_come_whole_from_any_depth_and_the_root_last(path):
    path.write_bytes(gzip.compress(b'<r v="1"><a><b/><c/></a><x><x><b/></x></x><a/></r>'))
    found = list(iter_elements(path, "r", "a", "b"))
    assert [(e.tag, len(e)) for e in found] == [("b", 0), ("a", 2), ("b", 0), ("a", 0), ("r", 0)]
    assert found[-1].get("v") == "1"


def test_memory_does_not_grow_with_the_file(path):
    def peak(steps):
        path.write_text("<r>" + ("<t>" + '<v x="1.5"/>' * 9 + "</t>") * steps + "</r>")
        tracemalloc.start()
        try:
            assert sum(len(step) for step in iter_elements(path, "t")) == 9 * steps
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(8000) < 1.2 * peak(2000)


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("Shift_JIS", "cp932"), ("EUC-JP", "euc_jp"), ("UTF-8", "utf-16"), ("UTF-8", "utf-8-sig")],
)
def test_marked_and_declared_encodings_are_honoured(path, declared, encoding):
    body = '<p id="西早稲田"/>' * 5000  # so that characters straddle the blocks
    path.write_bytes(f'<?xml version="1.0" encoding="{declared}"?><r>{body}</r>'.encode(encoding))
    assert [e.get("id") for e in iter_elements(path, "p")] == ["西早稲田"] * 5000


ENTITY = b'\n<!DOCTYPE r [<!ENTITY e "text">]><r>&e;</r>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1: the file holds no XML"),
        (b"rsu,x\n", "line 1: this is not valid XML"),
        (b"<r>\n<a/>\n<a id=", "line 3: the file is truncated"),
        (b"<r>\n<a></b></r>", "line 2: this is not valid XML: mismatched tag"),
        (b'<r>\n<a id="\xe9"/></r>', "line 2: the text is not valid UTF-8"),
        (b'<?xml version="1.0" encoding="hex"?><r/>', "line 1: unknown encoding 'hex'"),
        (ENTITY, "line 2: it declares the entity 'e'"),
        (ENTITY.decode().encode("utf-16"), "line 2: it declares the entity 'e'"),
        (b"<!--" + b" " * 100_000 + b"-->" + ENTITY, "line 2: it declares the entity 'e'"),
    ],
    ids=range(9),
)
def test_bad_xml_gets_file_line_and_cause(path, content, message):
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"a.xml, {message}"):
        list(iter_elements(path, "a"))
    with pytest.raises(InputError, match=f"a.xml, {message}"):
        read_xml(path)


def test_names_stay_text(path):
    name = '東京 "/><x y="&amp;\n\t'
    root = Element("r")
    root.append(Element("poi", id=name))
    write_xml(root, path)
    assert [e.get("id") for e in iter_elements(path, "poi", "x")] == [name]
    assert read_xml(path)[0].attrib == {"id": name}
    assert root.text is None


def test_a_character_that_xml_cannot_hold_is_refused_before_writing(path):
    with pytest.raises(InputError, match=r"U\+001B"):
        write_xml(Element("poi", id="a\x1b"), path)
    assert not path.exists()
