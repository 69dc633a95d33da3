import pytest


@pytest.fixture
def file(tmp_path):
    """A function that writes text or bytes to a file whose name tells nothing of its format."""

    def write(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
