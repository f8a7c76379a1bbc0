"""XES event logs (IEEE 1849), read as the table that pm4py exports.

The log is streamed into a temporary CSV file with one row an event, which is then read like any
other table of observations. `parser` follows the XML, `shapes` spares it the events that repeat
an earlier one's markup, and `event_table` writes the rows.
"""

from cplump.readers.formats.xes.reading import looks_like_xes, read_xes

__all__ = ["looks_like_xes", "read_xes"]
