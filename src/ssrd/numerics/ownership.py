"""Whether this process is the `ssrd` command, and so may start others that last as long."""

from threading import Event

is_our_process = Event()
