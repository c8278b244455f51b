import pytest

from geoidf.records.network_reader import read_network


@pytest.fixture
def read(tmp_path):
    """Read text, or a pandas series or table, as the file of one gauge."""

    def write_and_read(content, **options):
        path = tmp_path / "gauge.csv"
        path.write_text(content if isinstance(content, str) else content.to_csv(), "utf-8")
        return read_network(path, **options)

    return write_and_read
