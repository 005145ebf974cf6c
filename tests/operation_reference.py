"""The operation sequence model as Durrani, Schmid and Fraser describe it: slow, with a list of open gaps."""


def cepts_of(links):
    """Connected sets of links, as (source positions, target positions)."""
    cepts = []
    for source, target in links:
        touching = [cept for cept in cepts if source in cept[0] or target in cept[1]]
        cepts = [cept for cept in cepts if cept not in touching]
        cepts.append(
            ({source}.union(*(cept[0] for cept in touching)), {target}.union(*(cept[1] for cept in touching)))
        )
    return [(sorted(sources), sorted(targets)) for sources, targets in cepts]


class Story:
    """The operations for one sentence, told a phrase at a time. `twins` are the words that count as identical."""

    def __init__(self, sentence, twins=()):
        self.sentence, self.twins = sentence, twins
        self.operations, self.done, self.gaps = [], set(), []
        self.cursor = self.frontier = self.open_gaps = 0

    def add(self, start, end, target, links):
        cepts = {targets[0]: (sources, targets) for sources, targets in cepts_of(links)}
        unlinked = set(range(start, end)) - {start + source for source, _ in links}
        self._drop(start, unlinked)
        for index, word in enumerate(target):
            if index in cepts:
                positions = [start + each for each in cepts[index][0]]
                left = "_".join(self.sentence[each] for each in positions)
                right = "_".join(target[each] for each in cepts[index][1])
                operation = (
                    "identical" if left == right and left in self.twins else f"generate:{left}:{right}"
                )
                for position in positions:
                    self._generate(position, operation if position == positions[0] else "continue")
                    self._drop(position + 1, unlinked)
            elif all(index != linked for _, linked in links):
                self.operations.append(f"insert:{word}")
        return self

    def _drop(self, position, unlinked):
        while position in unlinked:
            self._generate(position, f"delete:{self.sentence[position]}")
            position += 1

    def _generate(self, position, operation):
        if self.cursor != position and self.cursor < self.frontier:
            if self.cursor not in self.done:
                self._insert_gap()
            if self.cursor < position:
                self.operations.append("forward")
                self.cursor = self.frontier
        if position < self.cursor:
            gap = max(each for each in self.gaps if each <= position)
            self.operations.append(f"back:{min(sum(each > gap for each in self.gaps), 7)}")
            self.gaps.remove(gap)
            self.cursor = gap
        if self.cursor < position:
            self._insert_gap()
        self.operations.append(operation)
        self.done.add(position)
        self.cursor, self.frontier = position + 1, max(self.frontier, position + 1)
        self.open_gaps += len(self.gaps) + (self.cursor < self.frontier and self.cursor not in self.done)

    def _insert_gap(self):
        self.operations.append("gap")
        self.gaps.append(self.cursor)
