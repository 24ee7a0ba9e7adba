"""Text between us and people: their files and tables, and our messages."""

from bayesrc.text.files import decoded, read_text, start_of
from bayesrc.text.messages import listed, printable
from bayesrc.text.tables import MOST_STATIONS, Row, check_station_count, is_table_of, read_table

__all__ = [
    "MOST_STATIONS",
    "Row",
    "check_station_count",
    "decoded",
    "is_table_of",
    "listed",
    "printable",
    "read_table",
    "read_text",
    "start_of",
]
