"""The encoder's opinion of each link, as a factor of the HMMs' translation probabilities.

    evidence(i, j) = sqrt(I · softmax over i of s(i, j) · J · softmax over j of s(i, j)),  s = SHARPNESS · cosine
    cell(i, j) = (t(j | i) + DOUBT) · (evidence(i, j) + DOUBT)

With the lengths I and J, the evidence says how much likelier than chance a link is, so an encoder without an
opinion leaves the HMMs as they are. It is near 0 for most links, which then lose to the null word. Where a word
occurs twice the evidence is shared, and the jumps decide. DOUBT keeps either model from ruling a link out alone.
"""

import numpy as np
from scipy.special import softmax

from mtframe import Array, Corpus, Ragged
from mtframe.kit.links.grids import Bitext, best_links, look_up
from mtframe.kit.links.symmetrize import symmetrize
from mtframe_plugins._hmm.model import Model

from .encoder import Encoder

SHARPNESS = 100
DOUBT = np.float32(1e-4)


def evidence(source: Array, target: Array) -> Array:
    """(source words, target words), from each sentence's unit vectors."""
    # einsum adds in one order, whatever the number of BLAS threads.
    scores = SHARPNESS * np.einsum("id,jd->ij", source, target)
    return np.asarray(np.sqrt(scores.size * softmax(scores, axis=0) * softmax(scores, axis=1)))


def align_batch(
    encoder: Encoder, hmms: Model, corpus: Corpus, bitext: Bitext, method: str, batch: tuple[int, int]
) -> Ragged:
    sources, targets = (
        encoder.vectors(list(side.section(*batch))) for side in (corpus.source, corpus.target)
    )
    matrices = list(map(evidence, sources, targets))
    if not matrices:
        return Ragged.from_links([])
    grids = look_up(hmms.lexicon, bitext.section(*batch))
    if hmms.twins:
        hmms.twins.favor(grids)
    # The lexicon of a few sentences is sure of what it has only guessed.
    lexical_doubt = max(DOUBT, np.float32(1 / (1 + len(hmms.lexicon.targets))))
    # Forward, a row is a target word.
    for grid, laid_out in ((grids.forward, [each.T for each in matrices]), (grids.reverse, matrices)):
        factors = np.concatenate([matrix.ravel() for matrix in laid_out])
        grid.cells[:] = (grid.cells + lexical_doubt) * (factors + DOUBT)
        grid.null[:] += DOUBT
    hmms._replace(twins=None).infer(grids)
    return symmetrize(best_links(grids.forward), best_links(grids.reverse), method)
