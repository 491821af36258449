"""Reads files into plain numbers. It sees no law."""
