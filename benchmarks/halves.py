"""A model of a file's first half, applied to its second half.

python -m benchmarks.halves "gatsby.txt --ngram 3" hp35.txt.gz:single-entry
"""

import argparse
import gzip
import shlex
import tempfile
from pathlib import Path

import cplump
from benchmarks.chains import load, title_of
from benchmarks.measure import print_row
from cplump.base.display import percent


def halves(path: Path) -> tuple[bytes, bytes]:
    """Cut at the first line end after the middle."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    cut = content.index(b"\n", len(content) // 2) + 1
    return content[:cut], content[cut:]


def measured(name: str, criterion: str, folder: Path) -> list[object]:
    """Return the cells of one file's row."""
    path, *flags = shlex.split(name)
    first, second, coded, back = (folder / f"{part}.txt" for part in range(4))
    for file, content in zip((first, second), halves(Path(path)), strict=True):
        file.write_bytes(content)

    chain = load(shlex.join([str(first), *flags]))
    model = cplump.lump(chain, cplump.minimize(chain, criterion=criterion))
    score = model.score(second)

    model.encode_file(second, coded, allow_new=True)
    model.decode_file(coded, back)

    shares = (chain.unseen_mass, score.unseen_steps / score.steps, score.error)
    restored = "yes" if back.read_bytes() == second.read_bytes() else "NO"
    errors = ["" if share is None else percent(share) for share in shares]
    return [criterion, model.num_blocks, f"{score.steps:,}", *errors, restored]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="FILE with its options[:CRITERION]")
    headings = "Input", "Criterion", "M", "Steps", "`unseen_mass`", "Unseen", "Error", "Restored"
    print_row(headings, is_header=True)
    with tempfile.TemporaryDirectory() as folder:
        for row in parser.parse_args().rows:
            name, criterion = [*row.split(":"), "sfs2"][:2]
            print_row((title_of(name), *measured(name, criterion, Path(folder))))


if __name__ == "__main__":
    main()
