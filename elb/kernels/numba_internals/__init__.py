"""All that leans on numba's inner workings, which may change with any of its releases.

It only saves time: pipeline.py in compiling, and disk_cache.py in loading. With a numba that it was
not written for, jit.py does without this folder. The other kernel modules keep to what numba
documents for extensions.
"""

KNOWN_VERSIONS = ("0.62.", "0.63.")
