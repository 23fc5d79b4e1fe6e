import bz2
import gzip
import os

import pytest

from bridge import limits
from bridge.errors import InputError
from bridge.files.streams import open_binary

CONTENT = bytes(range(256)) * 40


def read(path):
    with open_binary(path) as stream:
        return stream.read()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_packing_is_told_from_content_not_name(tmp_path, pack):
    (tmp_path / "a.gz").write_bytes(pack(CONTENT))
    assert read(tmp_path / "a.gz") == CONTENT


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_cut_or_damaged_archive_never_passes_for_a_whole_one(tmp_path, pack):
    path, packed = tmp_path / "a", pack(CONTENT)
    path.write_bytes(packed[:-5])
    with pytest.raises(InputError, match="a: the compressed file is truncated"):
        read(path)
    path.write_bytes(packed[:40] + bytes(8) + packed[48:])
    with pytest.raises(InputError, match="a: the file is damaged"):
        read(path)


def test_only_packed_files_have_a_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DECOMPRESSED_BYTES", 1000)
    (tmp_path / "plain").write_bytes(CONTENT)
    (tmp_path / "packed").write_bytes(gzip.compress(CONTENT))
    assert read(tmp_path / "plain") == CONTENT
    with pytest.raises(InputError, match="over the limit of 1,000 bytes"):
        read(tmp_path / "packed")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="nothing: no such file"):
        read(tmp_path / "nothing")
    with pytest.raises(InputError, match="this is a folder"):
        read(tmp_path)


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="this user may read any file")
def test_a_forbidden_file_is_named(tmp_path):
    (tmp_path / "a").touch(mode=0)
    with pytest.raises(InputError, match="a: cannot be read: Permission denied"):
        read(tmp_path / "a")
