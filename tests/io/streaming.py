"""For tests in which only streaming may succeed."""

from ssrd.errors import InputError
from ssrd.io.formats.files import open_file


def only_the_regions(source, settings, messages):
    if messages.mapping.file != "regions":
        raise InputError("The file was read whole.")
    return open_file(source, settings, messages)
