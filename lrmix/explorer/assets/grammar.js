// The grammar: its rules, and what is known of one symbol or rule.

async function grammarPane(element) {
  const [A, S] = await Promise.all(["states", "sets"].map(part));
  const list = longList("Rules and terminals", 24),
    detail = h(".detail");
  const terminals = G.symbols.map((_, symbol) => symbol).filter((s) => isTerminal(s) && usesOf(s).length);
  const rows = [
    ...rulesOf.flatMap((rules, symbol) => (rules.length ? [{ symbol }, ...rules.map((rule) => ({ rule }))] : [])),
    {},
    ...terminals.map((symbol) => ({ symbol })),
  ];
  show(element, h(".columns.even", h(".panel", list.box), detail));

  return (at) => {
    const rule = within(at.rule, G.rules.length);
    const symbol = rule === undefined ? (within(at.symbol, G.symbols.length) ?? G.starts[0]) : undefined;
    const isChosen = (row) => row.rule === rule && row.symbol === symbol;
    function render(index) {
      const row = rows[index],
        line = (...parts) => h(".row.mono", { "aria-current": isChosen(row) }, parts);
      if (row.rule !== undefined) {
        const sign = rulesOf[G.rules[row.rule].lhs][0] === row.rule ? ": " : "| ";
        const number = h("span.gutter", { title: `rule ${row.rule}` }, ruleLink(row.rule, row.rule));
        return line(number, h("span.muted", `  ${sign}`), rightSide(row.rule, undefined, symbolLink));
      }
      if (row.symbol === undefined) return h(".row.heading", "Terminals");
      const patterns = h("span.muted", `  ${G.symbols[row.symbol].patterns.join("  ")}`);
      return line(h("span.gutter"), h("strong", symbolLink(row.symbol)), patterns);
    }
    list.update(rows.length, render, rows.findIndex(isChosen));
    show(
      detail,
      rule === undefined ? symbolDetail(symbol, A, S) : ruleDetail(rule, A),
      !A && leftOut("states", "The list of states"),
    );
  };
}

const usesOf = (symbol) => G.rules.flatMap((rule, number) => (rule.rhs.includes(symbol) ? [number] : []));
const statesWhere = (A, test) => A.states.flatMap((state, number) => (test(state) ? [number] : []));
const orNone = (items, view) => (items.length ? view(items) : h("span.muted", "none"));
const ruleRow = (rule) => h("span.line", h("span.gutter.mono", ruleLink(rule, rule)), ruleView(rule));

function symbolDetail(symbol, A, S) {
  const { patterns, precedence } = G.symbols[symbol];
  const kind = isTerminal(symbol) ? "terminal" : G.starts.includes(symbol) ? "start symbol" : "nonterminal";
  const entered = A && statesWhere(A, (state) => state.symbol === symbol),
    targets = new Set(entered);
  const leadsThere = A && A.lists.map((list) => list.some((target) => targets.has(target)));
  const setView = (which) => orNone(S.sets[S.symbols[symbol][which]], (strings) => lookaheads(strings, 40));
  return [
    h("h2", h("span.mono", nameOf(symbol)), h("span.hint", kind)),
    patterns.length > 0 && section("Matches", null, h("span.mono", patterns.join("  "))),
    precedence && section("Precedence", "a higher level binds tighter", h("span.mono", precedence)),
    !S && leftOut("sets", "The table of FIRST and FOLLOW"),
    S &&
      !isTerminal(symbol) && [
        section("FIRST", "what it can begin with", setView(0)),
        section("FOLLOW", "what can come after it", setView(1)),
      ],
    section(
      "Rules that use it",
      null,
      orNone(usesOf(symbol), (rules) => some(rules, 12, ruleRow, "")),
    ),
    A && [
      section(
        "States that expect it",
        "it comes next in one of their items",
        orNone(
          statesWhere(A, (state) => leadsThere[state.next]),
          stateChips,
        ),
      ),
      section("States that it leads to", null, orNone(entered, stateChips)),
    ],
  ];
}

function ruleDetail(rule, A) {
  const { lhs, rhs, place } = G.rules[rule];
  const holds = (state, dot) =>
    state.kernel.some((item) => item[0] === rule && item[1] === dot) ||
    (dot === 0 && A.lists[state.closure].some(([predicted]) => predicted === lhs));
  const reduces = (state) => state.actions.some(([, , reduced, lostBy]) => reduced === rule && !lostBy);
  return [
    h("h2", `Rule ${rule}`, h("span.hint", place)),
    h("p", ruleView(rule)),
    A && [
      rule >= G.starts.length && section("States that reduce by it", null, orNone(statesWhere(A, reduces), stateChips)),
      section(
        "States that are reading it",
        "the dot shows how far they are",
        [...rhs, null].map((_, dot) =>
          h(
            ".stacked",
            ruleView(rule, dot),
            h(
              "",
              orNone(
                statesWhere(A, (state) => holds(state, dot)),
                stateChips,
              ),
            ),
          ),
        ),
      ),
    ],
  ];
}
