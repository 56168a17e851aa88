"""The command line's parser, for the page of its options."""

from argparse import ArgumentParser
from unittest.mock import patch

from pymokken._cli.parser import parse


def parser():
    """The parser that `parse` builds, caught as it is about to be used."""
    with patch.object(ArgumentParser, "parse_args", autospec=True) as parse_args:
        parse([])
    return parse_args.call_args.args[0]
