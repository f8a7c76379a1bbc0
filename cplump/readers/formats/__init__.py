"""Formats that announce themselves, by a signature or a suffix."""
