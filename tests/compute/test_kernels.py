"""Numba renews a kernel's cache when its own file changes. What a kernel took from another file would go stale."""

import ast

import pytest

from tests.helpers import ROOT

KERNEL_FILES = [path for path in sorted((ROOT / "bayesrc").rglob("*.py")) if "@compiled" in path.read_text("utf-8")]


def names_in(*nodes):
    return {name.id for node in nodes for name in ast.walk(node) if isinstance(name, ast.Name)}


def borrowed_by_kernels(source):
    """The names from our other modules that a kernel reads, itself or through its file's constants and helpers."""
    imported, reads, reached = set(), {}, set()
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bayesrc"):
            imported |= {alias.asname or alias.name for alias in node.names}
        elif isinstance(node, ast.Assign):
            reads |= dict.fromkeys(names_in(*node.targets), names_in(node.value))
        elif isinstance(node, ast.AnnAssign):
            reads[node.target.id] = names_in(node.value)
        elif isinstance(node, ast.FunctionDef):
            reads[node.name] = names_in(*node.body, *node.args.defaults)
            reached |= {node.name} if "compiled" in names_in(*node.decorator_list) else set()
    while more := {name for reader in reached for name in reads.get(reader, ())} - reached:
        reached |= more
    return reached & imported


def test_a_borrowed_constant_is_found():
    source = "from bayesrc.a import DOF, Array\nHALF = DOF / 2\n@compiled()\ndef kernel(x: Array): return HALF * x"
    assert borrowed_by_kernels(source) == {"DOF"} and KERNEL_FILES


@pytest.mark.parametrize("path", KERNEL_FILES, ids=lambda path: "/".join(path.parts[-2:]))
def test_a_kernel_reads_only_its_own_file(path):
    assert not borrowed_by_kernels(path.read_text("utf-8"))
