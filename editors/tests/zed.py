"""Follows the installed extension's manifest to its grammar and queries, without Zed. editors/test runs it."""

import subprocess
import sys
import tomllib
from pathlib import Path

extension = Path(sys.argv[1])
language = extension / "languages/bpc"
name = tomllib.loads((language / "config.toml").read_text())["grammar"]
grammar = tomllib.loads((extension / "extension.toml").read_text())["grammars"][name]

assert grammar["repository"].startswith("file:///"), grammar
clone = Path(grammar["repository"].removeprefix("file://"))
parser = subprocess.check_output(["git", "show", f"{grammar['rev']}:{grammar['path']}/src/parser.c"], cwd=clone)
assert f"tree_sitter_{name}(void)".encode() in parser

query = ["tree-sitter", "query", language / "highlights.scm", clone / "editors/tests/highlight.bpc"]
captures = subprocess.check_output(query, cwd=clone / grammar["path"], text=True)
assert "comment.doc," in captures and "keyword," in captures, captures
