#!/usr/bin/env python3
"""Checks the licences of everything that is linked into wgft, and that no dependency is unused.

    .ci/licences.py            fails on a licence that is not allowed, or if NOTICES is out of date
    .ci/licences.py --write    writes NOTICES anew

It reads only the crates' own sources, which cargo fetches.
"""

import json
import re
import subprocess
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parent.parent
NOTICES = ROOT / "NOTICES"

# Dependencies that are listed only to choose their features.
FOR_FEATURES = {"reqwest", "bitflags", "regex-syntax"}

# The systems whose crates are listed.
TARGETS = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "aarch64-apple-darwin"]

# In order of preference, where a crate offers a choice. None asks for more than a notice.
ALLOWED = [
    "MIT",
    "Apache-2.0",
    "ISC",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "Zlib",
    "0BSD",
    "MIT-0",
    "BSL-1.0",
    "CC0-1.0",
    "Unlicense",
    "Unicode-3.0",
    "CDLA-Permissive-2.0",
    "Bitstream-Vera",
]

LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
NOT_LINKED = {"test", "tests", "examples", "benches", "doc", "docs", "fuzz", "sqlcipher"}
C_SUFFIXES = {".c", ".h", ".cc", ".cpp", ".S"}
COPYLEFT = re.compile(rb"GNU (Lesser |Library |Affero )?General Public")

# C files under a copyleft licence that a crate carries. .ci/licences.sh checks that none is linked.
KNOWN_COPYLEFT = {"metis-sys": {"gk_mksort.h", "getopt.c", "gkregex.c", "gkregex.h"}}

INTRODUCTION = """\
Notices for the work of others in wgft

wgft itself is under the MIT licence. Its binary also holds Rust's standard library (MIT or
Apache-2.0, copyright The Rust Project Contributors) and the crates below. Some of them carry other
projects: METIS and GKlib in metis-sys, parts of BoringSSL in ring, mimalloc in libmimalloc-sys,
SQLite (public domain) in libsqlite3-sys, Swagger UI in utoipa-swagger-ui-vendored, and the DejaVu
fonts in dejavu. Where a crate offers a choice of licences, the list names the one that is taken.
faer holds a port of Eigen's singular value decomposition, under the Mozilla Public License 2.0.
Its source, unchanged, is in the published crate of the version below.

GKlib's sorting routines (gk_mksort.h, from the GNU C Library, copyright Free Software Foundation)
are under the GNU Lesser General Public License 2.1 or later. The wgft binary for Linux does not
hold them. A binary for another system, or another program that links wgft as a library, does.
Whoever passes such a binary on must also pass on that licence and the source to rebuild it from.

.ci/licences.py writes this file.
"""


@dataclass(frozen=True, order=True)
class Crate:
    name: str
    version: str
    expression: str
    authors: tuple[str, ...]
    folder: Path

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--quiet"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def linked_crates() -> list[Crate]:
    """`cargo tree` knows which features are really on, and `cargo metadata` where the files are."""
    targets = [f"--target={target}" for target in TARGETS]
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    names = {tuple(line.split()[:2]) for line in tree.splitlines()}
    platforms = [f"--filter-platform={target}" for target in TARGETS]
    packages = json.loads(cargo("metadata", "--format-version=1", *platforms))["packages"]
    # The files of Swagger UI come in through a build script.
    return sorted(
        Crate(
            package["name"],
            package["version"],
            package["license"] or "",
            tuple(re.sub(r"\s*<.*", "", author) for author in package["authors"]),
            Path(package["manifest_path"]).parent,
        )
        for package in packages
        if package["source"]
        and (
            (package["name"], f"v{package['version']}") in names
            or package["name"] == "utoipa-swagger-ui-vendored"
        )
    )


def taken(expression: str) -> list[str] | None:
    """The licences to follow of an SPDX expression, or None if it offers no allowed choice."""
    tokens = re.findall(r"[()]|[\w.+-]+(?: WITH [\w.-]+)?", expression.replace("/", " OR "))

    def choice() -> list[str] | None:
        options = [combination()]
        while tokens[:1] == ["OR"]:
            tokens.pop(0)
            options.append(combination())
        allowed = [option for option in options if option]
        return min(allowed, key=lambda option: max(map(ALLOWED.index, option)), default=None)

    def combination() -> list[str] | None:
        parts = [single()]
        while tokens[:1] == ["AND"]:
            tokens.pop(0)
            parts.append(single())
        return [name for part in parts for name in part or []] if all(parts) else None

    def single() -> list[str] | None:
        token = tokens.pop(0) if tokens else ""
        if token != "(":
            return [token] if token in ALLOWED else None
        inner = choice()
        tokens.pop(0)
        return inner

    return choice()


def files(crate: Crate) -> Iterator[Path]:
    for path in sorted(crate.folder.rglob("*")):
        if path.is_file() and NOT_LINKED.isdisjoint(path.relative_to(crate.folder).parts):
            yield path


def texts(crate: Crate, licences: list[str]) -> list[str]:
    """The crate's own licence files, and those of what it carries."""
    found = [path for path in files(crate) if LICENCE_FILE.match(path.name)]
    found = [path for path in found if path.suffix not in {".rs", ".py", ".spdx"}]
    own = [path for path in found if path.parent == crate.folder]
    if licences == ["MIT"] and any("mit" in path.name.lower() for path in own):
        found = [path for path in found if path not in own or "apache" not in path.name.lower()]
    contents = [path.read_bytes() for path in found]
    for archive in (zipfile.ZipFile(path) for path in files(crate) if path.suffix == ".zip"):
        wanted = re.compile(
            r"[^/]*/(LICENSE|NOTICE|dist/swagger-ui-(bundle|standalone).*LICENSE.*)"
        )
        contents += [archive.read(name) for name in archive.namelist() if wanted.fullmatch(name)]
    lines = (content.decode(errors="replace").splitlines() for content in contents)
    return ["\n".join(line.rstrip() for line in text).strip("\n") for text in lines]


def faults_of(crate: Crate) -> Iterator[str]:
    if not taken(crate.expression):
        yield f"{crate} has the licence {crate.expression!r}, which is not allowed"
    known = KNOWN_COPYLEFT.get(crate.name, set())
    for path in files(crate):
        is_new = path.suffix in C_SUFFIXES and path.name not in known
        if is_new and COPYLEFT.search(path.read_bytes()):
            yield f"{crate} carries {path.name}, which names a GNU licence"


def notices(crates: list[Crate]) -> str:
    rows = []
    users: dict[str, list[str]] = defaultdict(list)
    wording: dict[str, str] = {}
    for crate in crates:
        licences = taken(crate.expression) or []
        own = texts(crate, licences)
        row = f"{crate}: {' and '.join(licences)}"
        if not own:
            authors = ", ".join(crate.authors) or f"the authors of {crate.name}"
            row += f", copyright {authors}; it ships no text, so the standard one below applies"
        rows.append(row)
        for text in own:
            words = " ".join(text.split())
            wording.setdefault(words, text)
            users[words].append(crate.name)
    sections = [INTRODUCTION + "\n" + "\n".join(rows)]
    for words, names in users.items():
        sections.append(f"{'=' * 80}\n{', '.join(dict.fromkeys(names))}\n\n{wording[words]}")
    return "\n\n".join(sections) + "\n"


def unused_dependencies() -> Iterator[str]:
    manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
    for table, folders in [("dependencies", ["src"]), ("dev-dependencies", ["src", "tests"])]:
        code = "".join(path.read_text() for name in folders for path in (ROOT / name).rglob("*.rs"))
        for name in manifest.get(table, {}):
            is_named = re.search(rf"(?<![\w:]){name.replace('-', '_')}::", code)
            if not is_named and name not in FOR_FEATURES:
                yield f"{name} is in [{table}], and no code names it"


def main() -> None:
    crates = linked_crates()
    faults = [fault for crate in crates for fault in faults_of(crate)]
    faults += unused_dependencies()
    text = notices(crates)
    if sys.argv[1:] == ["--write"]:
        NOTICES.write_text(text, encoding="utf-8")
    elif NOTICES.read_text(encoding="utf-8") != text:
        faults.append("NOTICES is out of date; run .ci/licences.py --write")
    if faults:
        sys.exit("\n".join(faults))
    print(f"{len(crates)} crates, all under allowed licences")


if __name__ == "__main__":
    main()
