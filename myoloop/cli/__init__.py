"""The `myoloop` command. A subcommand's module is imported only when it is called."""

import logging
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from myoloop import __version__
from myoloop.errors import MyoloopError, unknown
from myoloop.runtime.endings import ending_as_ctrl_c

# name: (module in this package, summary). The module has `name(arguments)` and `name_help()`.
COMMANDS = {
    "demo": ("studies", "compare four ways to control an arm, with synthetic users"),
    "run": ("studies", "run one decoder on one task, and write a report"),
    "bench": ("studies", "rank decoders offline and in the closed loop"),
    "leaderboard": ("papers", "score decoders by published protocols"),
    "fitting": ("papers", "rank set-ups of a prosthesis for one person"),
    "video": ("filming", "film one trial of a study"),
    "fit": ("fitting", "fit a decoder and save it"),
    "export": ("exporting", "write a fitted lda_fixed as C"),
    "inspect": ("recordings", "show how a recording or a folder of them is read"),
    "data": ("recordings", "list or fetch public data sets"),
    "practice": ("practising", "calibrate and practise with the virtual arm, in a browser"),
    "devices": ("hardware", "list the sensors and ports that can be found"),
    "record": ("hardware", "save a live stream"),
    "validate": ("papers", "test the virtual user against findings in people"),
    "study": ("papers", "study adaptation: learning curves after a disturbance"),
    "reproduce": ("papers", "repeat a paper's experiment, and show its figures beside ours"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    logging.basicConfig(format="myoloop: %(message)s")
    warnings.formatwarning = lambda message, *_: f"myoloop: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a name's accents must not crash a plain console
    try:
        with ending_as_ctrl_c():
            _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except MyoloopError as error:
        print(f"myoloop: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("myoloop: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as after `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _dispatch(arguments: list[str]) -> None:
    if not arguments or arguments[0] in ("-h", "--help", "help"):
        print("myoloop: a virtual prosthesis lab.\n\nUsage: myoloop COMMAND [key=value ...]\n")
        for name, (_, summary) in COMMANDS.items():
            print(f"  {name:<11} {summary}")
        print("\n`myoloop COMMAND --help` lists a command's settings.")
    elif arguments[0] == "--version":
        print(f"myoloop {__version__}")
    elif arguments[0] not in COMMANDS:
        raise unknown("command", arguments[0], COMMANDS)
    else:
        name, *rest = arguments
        module = import_module(f"myoloop.cli.{COMMANDS[name][0]}")
        if {"-h", "--help"} & set(rest):
            print(f"myoloop {name}: {COMMANDS[name][1]}.\n\n{getattr(module, f'{name}_help')()}")
        else:
            getattr(module, name)(rest)
