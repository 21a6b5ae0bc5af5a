"""The rules of `problem=facility`.

A search places each item where it keeps the rules of its place, by asking their kernels how far it
must move to do so. The rules ask the same kernels, and put the answer into words.
"""
