"""One file for each kind of command: its design, prediction, intervals and command."""
