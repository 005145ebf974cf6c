"""Writes train.tsv, tune.tsv and test.tsv: each word of words.txt, romanised by rule, beside the word itself.

The rule loses information, as Russian typed on a Latin keyboard does: the soft and hard signs vanish, `y` stands
for two letters and `e` for three. A model has to learn from context which was meant.
"""

import random
from pathlib import Path

LETTERS = "абвгдеёжзийклмнопрстуфхцчшщъыьэюя"
LATIN = "a,b,v,g,d,e,e,zh,z,i,y,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya"
TABLE = str.maketrans(dict(zip(LETTERS, LATIN.split(","), strict=True)))

if __name__ == "__main__":
    folder = Path(__file__).parent
    words = sorted(set((folder / "words.txt").read_text("utf-8").split()))
    random.Random(1).shuffle(words)
    for name, chosen in ("test", words[:100]), ("tune", words[100:200]), ("train", words[200:]):
        rows = "".join(f"{word.translate(TABLE)}\t{word}\n" for word in sorted(chosen))
        (folder / f"{name}.tsv").write_bytes(f"latin\tcyrillic\n{rows}".encode())
