"""Timing methods on a stream, checking their answers and counting their work.

All of this folder is measuring code: a change to what it does outdates every stored cell.
"""
