import pytest


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Saves text or bytes as a GOAL file, and gives its path."""
    path = tmp_path_factory.mktemp("goal") / "test.goal"

    def save(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
