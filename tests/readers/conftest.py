import pytest

from algorithms.tsp.readers import read_instance


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Saves text or bytes as a file, and reads the instance in it."""
    path = tmp_path_factory.mktemp("inputs") / "input.dat"

    def save_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(path, **options)

    return save_and_read
