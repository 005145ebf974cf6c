"""The parser's own process: `python worker.py MODEL OVERPARSING TIMEOUT`.

It writes `ready`, and then answers each line of words with its log2 probability, or -inf.
"""

import faulthandler
import os
import sys

LOADING_SECONDS = 600


def main(model: str, overparsing: str, timeout: str) -> None:
    # The parser's C++ prints too, so answers take a way of their own.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    # This watchdog needs no GIL, so it ends a parser that hangs, even one whose parent is gone.
    faulthandler.dump_traceback_later(LOADING_SECONDS, exit=True)
    from bllipparser import RerankingParser

    parser = RerankingParser()
    parser.load_parser_model(model, nbest=1, overparsing=int(overparsing), case_insensitive=True)
    faulthandler.cancel_dump_traceback_later()
    print("ready", file=answers)
    for line in sys.stdin.buffer:
        faulthandler.dump_traceback_later(float(timeout), exit=True)
        parses = parser.parse(line.decode().split(), rerank=False)
        faulthandler.cancel_dump_traceback_later()
        print(parses[0].parser_score if len(parses) else "-inf", file=answers)


if __name__ == "__main__":
    main(*sys.argv[1:])
