"""Prints the generation of a file that lsattr cannot open (a link, fifo or device), from its file handle."""

import ctypes
import os
import struct
import sys

AT_FDCWD = -100
handle = ctypes.create_string_buffer(struct.pack("II", 8, 0), 16)
libc = ctypes.CDLL(None, use_errno=True)
if libc.name_to_handle_at(AT_FDCWD, os.fsencode(sys.argv[1]), handle, ctypes.byref(ctypes.c_int()), 0):
    sys.exit(f"{sys.argv[1]}: {os.strerror(ctypes.get_errno())}")
print(struct.unpack("4I", handle.raw)[3], "-")
