import pytest


@pytest.fixture
def write(tmp_path):
    def run(content, name="points.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return run
