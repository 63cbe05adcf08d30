"""Builds the lexer's and the parser's tables with PLY, and writes them to `pestc/syntax/tables.py`.

Run it after changing a token or a production. It refuses a grammar that has a conflict.
"""

import re
from pathlib import Path
from types import SimpleNamespace

from ply import lex, yacc

from pestc.syntax import expression_grammar, grammar, lexer

TARGET = Path(lexer.__file__).with_name("tables.py")
HEADER = '''"""PLY's tables. Written by `tools/generate_tables.py`; do not edit."""

# ruff: noqa: E501
# fmt: off
'''


def _rule(pattern: str, position: int) -> object:
    """A token rule as PLY wants it: it tries functions in the order of their first lines."""

    def rule(token: object) -> object:
        return token

    rule.__doc__ = pattern
    rule.__code__ = rule.__code__.replace(co_firstlineno=position)
    return rule


def lexer_tables() -> list[str]:
    rules = {f"t_{name}": _rule(pattern, n) for n, (name, pattern) in enumerate(lexer.RULES.items(), 1)}
    module = SimpleNamespace(__file__=__file__, tokens=tuple(lexer.RULES), **rules)
    built = lex.lex(module=module, optimize=True, lextab="", reflags=0, errorlog=lex.NullLogger())
    ((pattern, groups),) = built.lexre
    # A group with no token type is skipped.
    types = [group and (None, None if group[1] == "SPACE" else group[1]) for group in groups]
    return [f"TOKEN_PATTERN = {pattern.pattern!r}", f"TOKEN_GROUPS = {types!r}"]


def parser_tables() -> list[str]:
    symbols = [symbol for production in grammar.rule for symbol in production.body]
    terminals = dict.fromkeys(symbol for symbol in symbols if re.fullmatch(r"'.+'|[A-Z]+", symbol))
    # PLY takes only identifiers as names of terminals.
    alias = {terminal: f"T{number}" for number, terminal in enumerate(terminals)}
    token_type = {name: terminal.strip("'") for terminal, name in alias.items()} | {"$end": "$end"}

    rules = yacc.Grammar(alias.values())
    for level, (associativity, *members) in enumerate(expression_grammar.PRECEDENCE, 1):
        for member in members:
            rules.set_precedence(alias.get(member, member), associativity, level)
    for head, body, _, precedence in grammar.rule:
        override = ["%prec", precedence] if precedence else []
        rules.add_production(head, [alias.get(symbol, symbol) for symbol in body] + override)
    rules.set_start("input")
    table = yacc.LRGeneratedTable(rules, "LALR")
    if (
        faults := table.sr_conflicts
        + table.rr_conflicts
        + rules.undefined_symbols()
        + rules.find_unreachable()
    ):
        raise SystemExit(f"the grammar has conflicts or loose symbols: {faults}")

    actions = [
        dict(sorted((token_type[name], action) for name, action in row.items()))
        for row in table.lr_action.values()
    ]
    gotos = {state: dict(sorted(row.items())) for state, row in table.lr_goto.items() if row}
    return [
        "ACTIONS: dict[int, dict[str, int]] = {",
        *(f"    {state}: {row!r}," for state, row in enumerate(actions)),
        "}",
        "GOTOS: dict[int, dict[str, int]] = {",
        *(f"    {state}: {row!r}," for state, row in gotos.items()),
        "}",
    ]


def tables_text() -> str:
    return "\n".join([HEADER, *lexer_tables(), *parser_tables(), ""])


if __name__ == "__main__":
    TARGET.write_text(tables_text(), encoding="utf-8")
