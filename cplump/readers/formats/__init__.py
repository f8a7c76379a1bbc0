"""Formats that announce themselves, by a signature or a suffix.

Each module says whether a source looks like its format, and reads it. `readers.content` asks them
in turn.
"""
