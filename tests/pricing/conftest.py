import pytest

from ratewings.data import Options, read_yields


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file of yields. `encoding` is the one in which text is saved."""

    def reading(content, encoding="utf-8", **options):
        (tmp_path / "yields.csv").write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_yields([tmp_path / "yields.csv"], Options(**options))

    return reading
