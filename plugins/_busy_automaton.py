"""Moving an n-gram model into the process's own memory, once it is used enough to repay the copy.

The search reads an automaton at random, and half its time is the wait for that. In a mapped file each read must
also find its small page. Linux gives numpy's arrays large pages, which makes the search an eighth faster.
"""

import sys

from mtframe import Options
from mtframe.kit.ngram.automaton import Automaton

# Copying this many bytes takes as long as it saves in the search for one option.
BYTES_PER_OPTION = 1000
# A larger model stays a file, which processes share and the system may drop.
MOST_BYTES = 256 << 20


class BusyAutomaton:
    def __init__(self, automaton: Automaton) -> None:
        self.current = automaton
        size = sum(array.nbytes for array in automaton)
        self._stays = sys.platform != "linux" or size > MOST_BYTES
        self._options_to_go = size // BYTES_PER_OPTION

    def for_batch(self, options: Options) -> Automaton:
        """Threads need no lock: at worst two of them make the copy."""
        self._options_to_go -= len(options)
        if self._options_to_go < 0 and not self._stays:
            self._stays = True
            self.current = Automaton(*(array.copy() for array in self.current))
        return self.current
